from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onlinebci.base.errors import InputError
from onlinebci.control.menu import HOME_MENU, MenuItem
from onlinebci.control.menu_file import load_menu
from onlinebci.session.protocol import PROTOCOLS, Protocol, load_protocol
from onlinebci.session.schedule import draw_labels
from onlinebci.storage.montages import MONTAGES, load_montage

SHIPPED = Path(__file__).parents[2] / "calibration"


def written(folder, text, encoding="utf-8"):
    (folder / "file.toml").write_bytes(text.encode(encoding))
    return folder / "file.toml"


def test_the_shipped_files_equal_what_is_built_in():
    assert {path.stem: load_protocol(path) for path in (SHIPPED / "protocols").iterdir()} == PROTOCOLS
    assert all(load_montage(path) == MONTAGES[path.stem] for path in (SHIPPED / "montages").iterdir())
    assert [load_menu(path) for path in (SHIPPED / "menus").iterdir()] == [HOME_MENU]


def test_the_named_protocols():
    assert PROTOCOLS["standard"].trials == 80
    assert (PROTOCOLS["paper"].trials, PROTOCOLS["paper"].live_trials) == (140, 120)
    assert PROTOCOLS["quick"].duration_s(PROTOCOLS["quick"].trials) == pytest.approx(300, abs=20)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_file_takes_the_rest_from_standard_however_it_was_saved(tmp_path, encoding):
    path = written(tmp_path, 'Trials = 6\r\nclasses = ["Left", "Zählen"]\r\nrest_s = 1\r\n', encoding)
    assert load_protocol(path) == Protocol(("left", "Zählen"), trials=6, live_trials=6, rest_s=(1, 1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("trails = 4", "Did you mean trials"),
        ("trials = 0", "whole number"),
        ("trials = true", "whole number"),
        ("imagery_s = 1,5", "line 1"),
        ("imagery_s = nan", "imagery_s must"),
        ('imagery_s = "4"', "imagery_s must"),
        ("rest_s = [3, 2]", "low, high"),
        ('classes = ["left"]', "2 to 5"),
        ('classes = ["a", "A"]', "twice"),
        ('classes = ["a", "b\\nc"]', "short names"),
        ("version = 2", "Upgrade"),
        ("", "sets nothing"),
    ],
)
def test_a_damaged_protocol_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_protocol(written(tmp_path, text))


@given(
    name=st.sampled_from(["classes", "trials", "rest_s", "baseline_s", "feedback", "channels", "items", "move"]),
    value=st.sampled_from(
        ["[]", "[[1]]", "{a = 1}", "[{a = 1}]", "-1", "inf", "1979-05-27", '""', '[1, "a"]', "[nan]"]
    ),
)
def test_odd_values_never_crash_a_loader(tmp_path_factory, name, value):
    path = written(tmp_path_factory.mktemp("odd"), f"{name} = {value}")
    for load in (load_protocol, load_montage, load_menu):
        with pytest.raises(InputError):
            load(path)


def test_a_legacy_code_page_passes_in_comments_only(tmp_path):
    assert load_protocol(written(tmp_path, "# коротко\ntrials = 6", "cp1251")).trials == 6
    with pytest.raises(InputError, match=r"Line 2 .* Save the file as UTF-8"):
        load_menu(written(tmp_path, '# Меню\nitems = ["Лампа"]', "cp1251"))


def test_a_menu_may_be_a_plain_list(tmp_path):
    menu = load_menu(written(tmp_path, 'move = "Feet"\nitems = ["Nurse 🧑\u200d⚕️"]'))
    assert (menu.move, menu.items) == ("feet", (MenuItem("Nurse 🧑\u200d⚕️", "Nurse 🧑\u200d⚕️"),))


@pytest.mark.parametrize("name", PROTOCOLS)
def test_cues_are_balanced_in_each_run_and_shuffled(name):
    protocol = PROTOCOLS[name]
    labels, others = (draw_labels(protocol, protocol.trials, np.random.default_rng(seed)) for seed in (0, 1))
    assert labels != others
    for first in range(0, protocol.trials, protocol.run_trials):
        counts = Counter(labels[first : first + protocol.run_trials])
        assert counts == dict.fromkeys(protocol.classes, protocol.run_trials // len(protocol.classes))


def test_added_trials_restore_the_balance():
    assert Counter(draw_labels(Protocol(), 7, np.random.default_rng(0), ["left"] * 3)) == {"left": 2, "right": 5}
