import json
import shutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import onlinebci
from onlinebci.base.errors import InputError
from onlinebci.session import history
from onlinebci.session.all_days import keep, train_on_all_days
from onlinebci.storage.subjects import latest_model, list_sessions
from tests.days import store
from tests.decoding.helpers import changed, relabelled, small


@cache
def first_model():
    return onlinebci.train(small(20), estimate=False)


@pytest.fixture
def ann(home):
    """A calibration, and practice on the next day."""
    store(home / "ann", small(20), 0, model=first_model())
    store(home / "ann", replace(small(20, 1), inputs=(1, 2, 4)), 1, "live")
    return home / "ann"


def test_the_new_model_is_the_latest_and_the_old_one_stays(cli, home, ann):
    before = latest_model(home, "ann")
    result = json.loads(cli("train", "--subject", "ann", "--json").stdout)
    assert result["sessions"] == [session.folder.name for session in list_sessions(home, "ann")]
    assert (result["n_trials"], result["n_tested"], result["usable"]) == (40, 20, True)
    assert result["days"] == [{"day": "2024-03-02", "trials": 20, "accuracy": result["estimated_accuracy"]}]
    assert str(latest_model(home, "ann")) == result["model"] != str(before)
    assert onlinebci.load_model(result["model"]).inputs == (1, 2, 4)
    assert before.read_text(encoding="utf-8") == first_model().to_text()
    newer = store(ann, small(8), 100_000, model=first_model())
    assert latest_model(home, "ann").parent == newer


def test_the_estimate_is_of_a_later_day(home):
    """Each day alone is easy, but on the second the cues mean the opposite."""
    store(home / "ann", small(20), 0)
    turned = relabelled(small(20, 1), ["left" if cue.label == "right" else "right" for cue in small(20, 1).cues])
    store(home / "ann", turned, 1)
    model = train_on_all_days(home, "ann").model
    assert model.estimated_accuracy <= 0.2
    assert not model.usable


def test_each_session_is_seen_against_its_own_day(home):
    store(home / "ann", small(20), 0)
    store(home / "ann", changed(small(20, 1), lambda x: np.multiply(x, [[0.1], [0.2], [0.3]], out=x)), 1)
    assert onlinebci.replay(small(20, 2), train_on_all_days(home, "ann").model, "fixed").accuracy >= 0.85


def test_within_one_day_the_estimate_says_so(home):
    store(home / "ann", small(20), 0)
    assert any("from folds" in line for line in train_on_all_days(home, "ann").model.advice)
    store(home / "ann", small(20, 1), 0.01)
    assert any("last session" in line and "Another day" in line for line in train_on_all_days(home, "ann").model.advice)


def test_unfit_sessions_are_left_out_by_name(cli, home):
    real = replace(small(20), simulated=False)
    good = store(home / "ann", real, 0, model=replace(first_model(), simulated=False))
    unfit = {
        "lacks C4": replace(real, ch_names=("C3", "Cz", "Pz")),
        "rate is 250 Hz": replace(real, sfreq=250.0),
        "no usable signal": changed(real, lambda x: x.fill(187_500)),
        "simulated": small(8),
        f"same signal as {good.name}": real,
        "two of left, right": relabelled(real, ["left"] * 20),
        "cannot be read": real,
    }
    folders = {reason: store(home / "ann", run, 1 + day) for day, (reason, run) in enumerate(unfit.items())}
    (folders["cannot be read"] / "eeg.eeg").write_bytes(b"")
    store(home / "ann", replace(real, cues=()), 20, "free")
    ran = cli("train", "--subject", "ann", "--json")
    result = json.loads(ran.stdout)
    assert (result["sessions"], len(result["left_out"])) == ([good.name], len(unfit))
    for reason, folder in folders.items():
        assert reason in result["left_out"][folder.name]
        assert f"Left out {folder.name}:" in ran.stderr


def test_only_a_new_day_is_digested_and_the_cache_changes_nothing(home, ann, monkeypatch):
    train_on_all_days(home, "ann")
    digested, digest = [], history.digest
    monkeypatch.setattr(history, "digest", lambda *a, **k: digested.append(1) or digest(*a, **k))
    store(ann, small(8), 2, "live")
    added = train_on_all_days(home, "ann").model.to_text()
    assert len(digested) == 1
    for cached in (ann / history.CACHE_FOLDER).iterdir():
        cached.write_bytes(cached.read_bytes()[:500])
    assert train_on_all_days(home, "ann").model.to_text() == added
    assert len(digested) == 4


def test_a_best_pair_stays_the_pair(home):
    explored = small(30, classes=("left", "right", "rest"))
    model = replace(onlinebci.train(explored, classes=("right", "rest"), estimate=False), dropped=("left",))
    store(home / "ann", explored, 0, model=model)
    store(home / "ann", small(20, 1, classes=("right", "rest")), 1, "live")
    training = train_on_all_days(home, "ann")
    assert (training.model.classes, training.model.dropped, training.model.n_trials) == (model.classes, ("left",), 40)
    assert keep(training, home, "ann") != keep(training, home, "ann") == latest_model(home, "ann")


def test_nothing_to_learn_from(cli, home, ann):
    assert "no subject bob" in cli("train", "--subject", "bob").stderr
    assert "either" in cli("train").stderr
    assert "--events is for files" in cli("train", "--subject", "ann", "--events", "a=left").stderr
    with pytest.raises(InputError, match="lacks Oz"):
        train_on_all_days(home, "ann", channels=["Oz"])
    for session in list_sessions(home, "ann"):
        shutil.rmtree(session.folder)
    with pytest.raises(InputError, match="no cued session"):
        train_on_all_days(home, "ann")
