import csv
import json

import numpy as np
import pytest
from matplotlib.image import imread

from onlinebci.base.mne_raw import to_raw
from onlinebci.cli.compare import table
from onlinebci.comparison.decoders import Comparison
from onlinebci.comparison.scores import score
from onlinebci.control.scoring import Trial
from onlinebci.decoding.methods.registry import DECODERS
from onlinebci.report.comparison_chart import draw
from tests.simulation import simulate


@pytest.fixture
def npz(tmp_path):
    """Raw trials, with their offsets and mains, sorted by class as data sets often are."""
    recording = simulate(30, skill=0.9)
    cues = sorted(recording.cues, key=lambda cue: cue.label)
    X = [recording.data[:, cue.sample : cue.sample + cue.length] for cue in cues]
    np.savez(tmp_path / "trials.npz", X=X, y=[int(cue.label == "left") for cue in cues], sfreq=250)
    return tmp_path / "trials.npz"


def test_every_decoder_on_two_runs_with_csv_and_chart(cli, tmp_path):
    paths = [tmp_path / f"run{seed}_raw.fif" for seed in range(2)]
    for seed, path in enumerate(paths):
        to_raw(simulate(12, seed, skill=0.9)).save(path, verbose="error")
    files = "--csv", tmp_path / "table.csv", "--chart", tmp_path / "chart.png"
    done = cli("compare", *paths, "--channels", "C3,Cz,C4", "--json", "--headless", *files)
    result = json.loads(done.stdout)
    assert (done.returncode, result["split"], result["n_trials"], result["simulated"]) == (0, "by run", 24, True)
    assert {name: row["error"] for name, row in result["decoders"].items()} == dict.fromkeys(DECODERS)
    assert result["decoders"]["csp-fixed"]["accuracy"] > 0.8
    rows = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert {r["decoder"]: float(r["kappa"]) for r in rows} == {n: r["kappa"] for n, r in result["decoders"].items()}
    assert imread(tmp_path / "chart.png").std() > 0.05


def test_cut_trials(cli, npz):
    result = json.loads(cli("compare", npz, "--decoder", "csp", "--decoder", "csp-fixed", "--json").stdout)
    assert (result["classes"], set(result["decoders"])) == (["0", "1"], {"csp", "csp-fixed"})
    assert all(row["accuracy"] >= 0.85 and row["itr_wall"] is None for row in result["decoders"].values())


def test_bad_input_is_refused_before_any_work(cli, npz, tmp_path):
    (tmp_path / "taken.csv").write_text("mine")
    for arguments, message in (
        (("--decoder", "magic"), "no decoder 'magic'"),
        (("--csv", tmp_path / "taken.csv"), "already exists"),
        (("--chart", tmp_path / "chart.doc"), ".png"),
        (("--stop", "never"), "early or fixed"),
        (("--events", "0=left"), "only one class"),
        ((npz,), "Give each recording once"),
    ):
        done = cli("compare", npz, *arguments)
        assert (done.returncode, done.stdout, message in done.stderr) == (2, "", True), done.stderr
    assert (tmp_path / "taken.csv").read_text() == "mine"


def test_a_file_without_cues_is_named(cli, tmp_path):
    to_raw(simulate(0)).save(tmp_path / "empty_raw.fif", verbose="error")
    done = cli("compare", tmp_path / "empty_raw.fif")
    assert (done.returncode, "empty_raw.fif has no cues" in done.stderr) == (2, True)


def test_the_table_fits_80_columns_and_it_and_the_chart_show_failures_and_simulation():
    def scored(*decisions):
        trials = [Trial(cue, decision, 0, 0.5) for cue, decision in zip("ab", decisions, strict=True)]
        return score(700 * trials, "ab", 7, 123.4)

    scores = {"gram-schmidt-double": scored("a", "b"), "csp": scored(None, None)}
    errors, p_values = {"riemann": "Failed: " + "why " * 30}, {"gram-schmidt-double": 1, "csp": 0}
    result = Comparison(("a", "b"), 1400, "by run", 2, "fixed", 0.52, True, scores, p_values, errors)
    lines = table(result)
    rows = {line.split()[0]: line.split()[1:] for line in lines if line}
    assert max(map(len, lines)) < 80
    assert " ".join(rows["gram-schmidt-double"]) == "100* 100-100 1.00 100 100 100 0 100 0 120.0 123.4"
    assert " ".join(rows["csp"]) == "0 0-0 0.00 0 0 0 0 - 1400 0.0 123.4"
    assert (rows["riemann"][0], lines[0][:14]) == ("Failed:", "Simulated data")
    figure = draw(result)
    assert figure.get_suptitle().startswith("Simulated data")
    assert [text.get_text() for text in figure.axes[0].texts] == ["100 %", "0 %, 1400 rejected", "failed"]
