import json
from pathlib import Path

import pytest

import onlinebci
from onlinebci.base.errors import InputError
from onlinebci.decoding.interface import Settings
from tests.decoding.helpers import later, readings, trained

STORED = Path(__file__).parents[1] / "released" / "model-v1.json"


@pytest.mark.parametrize("decoder", ["csp", "riemann"])
def test_a_loaded_model_decides_bit_for_bit_as_the_saved_one(decoder, tmp_path):
    model = trained(decoder)
    before = model.to_text()
    model.save(str(tmp_path / "model.json"))
    loaded = onlinebci.load_model(tmp_path / "model.json")
    assert readings(loaded, later(4), Settings(free=True)) == readings(model, later(4), Settings(free=True))
    assert loaded.to_text() == model.to_text() == before


def test_nothing_is_overwritten_unasked(tmp_path):
    path = tmp_path / "model.json"
    path.write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        trained().save(path)
    assert path.read_text() == "mine"
    trained().save(path, overwrite=True)
    assert onlinebci.load_model(path).n_trials == 30


def damaged(value):
    """Every way of breaking one value, at any depth."""
    yield from (None, float("nan"), 1e300, {"a": 1}, [[[]]], 5 if isinstance(value, str) else "text")
    if isinstance(value, dict):
        for key, inner in value.items():
            if key not in ("written_by", "rest_peaks", "rest_minutes"):  # nothing reads these
                yield {other: kept for other, kept in value.items() if other != key}
                yield from (value | {key: broken} for broken in damaged(inner))
    elif isinstance(value, list) and value:
        yield from ([broken, *value[1:]] for broken in damaged(value[0]))
        if isinstance(value[0], list):
            yield [value[0][1:], *value[1:]]


def test_any_damaged_value_is_refused_at_load(tmp_path):
    for state in damaged(json.loads(STORED.read_text())):
        (tmp_path / "model.json").write_text(json.dumps(state))
        with pytest.raises(InputError, match="damaged"):
            onlinebci.load_model(tmp_path / "model.json")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[: len(text) // 2], "not whole JSON"),
        (lambda text: "", "not whole JSON"),
        (lambda text: "[" * 100_000, "not whole JSON"),
        (lambda text: text.replace('"version": 1', '"version": 3'), "newer"),
        (lambda text: text.replace('"csp"', '"os.system"'), "no decoder"),
        (lambda text: text.replace('["C3", "C4"]', '["C3", "Cz", "C4"]'), "shape"),
        (lambda text: text.replace('["left", "right"]', '["left", "left"]'), "repeated"),
        (lambda text: text.replace('"covariance": [[', '"covariance": [[-'), "not a covariance"),
    ],
)
def test_damaged_files(edit, message, tmp_path):
    (tmp_path / "model.json").write_text(edit(STORED.read_text()))
    with pytest.raises(InputError, match=message):
        onlinebci.load_model(tmp_path / "model.json")


def test_a_folder_or_no_file(tmp_path):
    with pytest.raises(InputError, match="folder"):
        onlinebci.load_model(tmp_path)
    with pytest.raises(InputError, match="no model file"):
        onlinebci.load_model(tmp_path / "none.json")
