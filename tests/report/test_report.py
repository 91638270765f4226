import base64
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure

import onlinebci
from onlinebci.base.errors import Cancelled, InputError
from onlinebci.base.montage import numbered
from onlinebci.base.recording import Cue, Span
from onlinebci.base.types import no_progress
from onlinebci.control.choosing.options import Choosing
from onlinebci.control.menu import menu_of
from onlinebci.report import signals
from onlinebci.report.evidence import weigh
from onlinebci.report.writer import write_report
from onlinebci.session.runner import Session
from tests.outputs.receivers import program
from tests.sessions import model, plan
from tests.simulation import simulate


class Page(HTMLParser):
    """`text` by section, as a reader sees it."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.pictures, self._section = [], {}, {}, "top"
        self.feed(path.read_text(encoding="utf-8"))
        self.text = {name: " ".join(text.split()) for name, text in self.text.items()}

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.tags.append((tag, attrs))
        if tag == "section":
            self._section = attrs["id"]
        if tag == "img":
            self.pictures[attrs["alt"]] = base64.b64decode(attrs["src"].partition(",")[2]).decode()

    def handle_data(self, data):
        self.text[self._section] = f"{self.text.get(self._section, '')} {data}"


def report(recording, folder, model=None):
    return Page(write_report(recording, folder / "page.html", model))


def uncued(seconds=6):
    whole = simulate(12)
    return replace(whole, data=whole.data[:, : round(250 * seconds)], cues=(), rests=())


@pytest.fixture
def undrawn(monkeypatch):
    """For tests of the words alone: rendering the pictures takes half of a report's time."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    return Session(plan(tmp_path_factory.mktemp("home"))).run()


@pytest.fixture(scope="module")
def calibration_page(calibration):
    return write_report(onlinebci.read_recording(calibration.folder), calibration.folder / "report.html")


def live(calibration, **changes):
    model = onlinebci.load_model(calibration.folder / "model.json")
    return Session(plan(calibration.folder.parents[1], model=model, **changes)).run()


def test_a_calibration_has_every_part_and_needs_no_other_file(calibration, calibration_page):
    page, model = Page(calibration_page), calibration.model
    assert f"{model.estimated_accuracy:.0%} 95% interval {model.interval[0]:.0%}" in page.text["verdict"]
    assert "left {} {} right {} {} Numbers".format(*np.ravel(model.confusion)) in page.text["decisions"]
    assert page.text["quality"].count("✓ good") == 8
    fixed = onlinebci.train(onlinebci.read_recording(calibration.folder), "csp-fixed")
    assert f"8 to 30 Hz {fixed.estimated_accuracy:.0%}" in page.text["tuning"]
    assert f"numpy {np.__version__}" in page.text["settings"]
    assert "Seed 1 " in page.text["settings"]
    for name in ("Accuracy against", "Spectrum", "at C3 after the cue right", "Filter response", "Pattern 1"):
        assert any(name in alt for alt in page.pictures)
    links = [attrs[name] for _, attrs in page.tags for name in ("src", "href") if name in attrs]
    assert all(link.startswith(("data:", "#")) for link in links)
    assert str(calibration.folder.parent) not in calibration_page.read_text(encoding="utf-8")
    assert "Simulated data." in page.text["top"]
    assert all("simulated" in picture for picture in page.pictures.values())


def test_a_browser_draws_every_picture_within_the_window(calibration_page, tmp_path):
    browser = program("chromium-headless-shell", "chromium", "google-chrome")
    probe = """<script>onload = () => document.title = JSON.stringify([
        [...document.images].filter(i => i.naturalWidth > 0).length,
        document.body.scrollWidth <= innerWidth])</script>"""
    html = calibration_page.read_text(encoding="utf-8").replace(
        "default-src", "script-src 'unsafe-inline'; default-src"
    )
    (tmp_path / "page.html").write_text(html + probe, encoding="utf-8")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking", "disable-sync"]
    flags += [
        "disable-component-update",
        "host-resolver-rules=MAP * ~NOTFOUND",
        f"user-data-dir={tmp_path / 'profile'}",
    ]
    flags += ["window-size=500,800", "dump-dom", *["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)]
    command = [browser, *(f"--{flag}" for flag in flags), (tmp_path / "page.html").as_uri()]
    drawn = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    assert json.loads(re.search("<title>(.*?)</title>", drawn)[1]) == [html.count("<img "), True]


def test_a_live_session_shows_what_the_person_got_and_compares_on_the_calibration(calibration, tmp_path):
    outcome = live(calibration)
    page = report(onlinebci.read_recording(outcome.folder), tmp_path, calibration.model)
    assert f"Accuracy simulated {outcome.result.accuracy:.0%}" in page.text["verdict"]
    assert f"with pauses {outcome.result.itr_wall:.1f}" in page.text["verdict"]
    assert "same 12 trials, those of the model's calibration" in page.text["tuning"]


def test_a_live_session_that_was_cut_off_is_replayed(calibration):
    outcome = live(calibration, seed=5)
    recording = onlinebci.read_recording(shutil.move(outcome.folder, outcome.folder.parents[1]))
    del recording.session["result"]
    evidence = weigh(recording, None, no_progress)
    assert (evidence.kind, evidence.result.trials, evidence.rivals) == ("live", outcome.result.trials, ())


@pytest.mark.usefixtures("undrawn")
def test_choosing_lists_each_choice_with_its_name_as_text(tmp_path):
    choosing = Choosing(menu_of(["<b>tea</b>", "lamp"]), count=2, seed=1)
    chosen = plan(tmp_path, model=model(), choosing=choosing, wishes=("<b>tea</b>", "lamp"))
    page = report(onlinebci.read_recording(Session(chosen).run().folder), tmp_path)
    assert page.text["verdict"].startswith("Choosing: 2 selections")
    assert re.search(r"2 choices .* <b>tea</b> .* lamp", page.text["decisions"])
    assert "b" not in [tag for tag, _ in page.tags]


@pytest.mark.usefixtures("undrawn")
def test_free_control_has_commands_and_no_accuracy(calibration, tmp_path):
    outcome = live(calibration, settings=replace(plan(tmp_path).settings, free=True), seconds=20)
    page = report(onlinebci.read_recording(outcome.folder), tmp_path)
    lefts = sum(command.decision == "left" for command in outcome.result.commands)
    assert page.text["verdict"].startswith(f"Free control: {lefts} left")
    assert "%" not in page.text["verdict"]


@pytest.mark.parametrize("content", [None, "{"])
def test_a_calibration_whose_model_is_missing_or_damaged_gets_one_that_is_not_saved(calibration, tmp_path, content):
    folder = shutil.copytree(calibration.folder, tmp_path / "copy")
    (folder / "model.json").unlink()
    if content:
        (folder / "model.json").write_text(content)
    evidence = weigh(onlinebci.read_recording(folder), None, no_progress)
    assert evidence.model.estimated_accuracy == calibration.model.estimated_accuracy
    assert ("could not be read" in evidence.notes[0]) == (folder / "model.json").exists() == bool(content)


@pytest.mark.usefixtures("undrawn")
def test_a_model_is_never_tested_on_its_own_trials(calibration, tmp_path):
    noise = simulate(16, skill=0.0)
    model = onlinebci.train(noise, "csp-fixed")
    page = report(noise, tmp_path, model)
    assert page.text["verdict"].startswith("The model is not usable")
    assert "replay" not in page.text["decisions"]
    played = live(calibration, source=replace(plan(tmp_path).source, name=f"file:{calibration.folder}"))
    assert weigh(onlinebci.read_recording(played.folder), None, no_progress).kind == "replay"


@pytest.mark.parametrize(("skill", "headline"), [(0.9, "usable when it was trained"), (0.0, "no better than guessing")])
@pytest.mark.usefixtures("undrawn")
def test_a_model_on_another_recording(tmp_path, skill, headline):
    model, other = onlinebci.train(simulate(24, skill=0.9), "csp-fixed"), simulate(16, seed=3, skill=skill)
    page = report(replace(other, simulated=False), tmp_path, model)
    assert headline in page.text["verdict"]
    assert (
        f"{onlinebci.replay(other, model).accuracy:.0%} 95% interval" in page.text["verdict"] + page.text["decisions"]
    )
    assert ("This is a test only if" in page.text["decisions"]) == (skill > 0)
    assert "trained on simulated data" in page.text["top"]


def test_accuracy_rises_with_decision_time():
    model = onlinebci.train(simulate(24, skill=0.9), "csp-fixed")
    seconds, accuracy = np.array(weigh(simulate(16, seed=3, skill=0.9), model, no_progress).curve).T
    assert seconds[-1] == 4
    assert accuracy[seconds < 0.2].mean() < 0.75 < accuracy[-1]


def test_erd_is_opposite_the_hand_and_starts_with_the_cue():
    recording = simulate(40, skill=0.9)
    erd = signals.erd(recording, signals.quality(recording), None)
    assert (erd.ch_names, list(erd.trials), erd.sides[0]) == (("C3", "C4"), ["left", "right"], "left of the head")
    mu = erd.change[:, :, np.abs(erd.freqs_hz - 11) < 1].mean(axis=2)
    assert (mu[..., erd.times_s > 1].mean(axis=-1) < 0.5).tolist() == [[False, True], [True, False]]
    np.testing.assert_allclose(mu[..., erd.times_s < -0.4].mean(axis=-1), 1, atol=0.3)


def test_erd_moves_off_a_dead_electrode_and_needs_no_pauses():
    whole = simulate(12)
    data = whole.data.copy()
    data[2] = 0
    recording = replace(whole, data=data, cues=tuple(cue._replace(length=1750) for cue in whole.cues))
    erd = signals.erd(recording, signals.quality(recording), None)
    assert (erd.ch_names[0] in ("FC3", "CP3"), erd.from_before_cue) == (True, False)


def test_five_classes_on_two_unnamed_channels_keep_users_text_as_text(tmp_path):
    classes = ("left", "<script>", "$x^{$", "足", '" onclick="')
    recording = simulate(25, classes=classes, channels=numbered(2), sfreq=128.0)
    page = report(replace(recording, named=False, session={"subject": "<b>Zoë</b>", "protocol": 7}), tmp_path)
    assert all(label in page.text["decisions"] and label in page.text["erd"] for label in classes)
    assert "<b>Zoë</b>" in page.text["top"]
    assert not any(tag in ("script", "b") or "onclick" in attrs for tag, attrs in page.tags)
    assert "No working electrode is known" in page.text["erd"]
    assert "fewer than 10 trials" in page.text["erd"]
    assert "places are unknown" in page.text["quality"]


def test_a_decoder_with_no_filter_patterns_or_estimate(tmp_path):
    recording = simulate(20, skill=0.9)
    page = report(recording, tmp_path, onlinebci.train(recording, "dct-nb", estimate=False))
    assert "Estimated accuracy" not in page.text["verdict"]
    assert "When the model was trained" not in page.text["decisions"]
    assert "no CSP patterns" in page.text["model"]
    assert "dct-nb this model's decoder" in page.text["tuning"]


@pytest.mark.parametrize(("seconds", "cues"), [(0.02, ()), (6, (Cue(0, 250, "left"), Cue(1400, 1000, "right")))])
def test_too_little_to_decode_says_so(tmp_path, seconds, cues):
    page = report(replace(uncued(seconds), cues=cues), tmp_path)
    assert "no accuracy to report" in page.text["verdict"]
    assert ("Too few trials" if cues else "no cues") in page.text["verdict"]


def test_faults_and_losses_with_their_times(tmp_path):
    recording = uncued(80)
    data = recording.data.copy()
    data[0], data[4, 10_000:12_000] = 187_500, 0
    page = report(replace(recording, data=data, losses=(Span(300, 40), Span(4100, 500))), tmp_path)
    assert "FC3 (railed)" in page.text["verdict"]
    assert "540 samples lost (2.70%) in 2 gaps, the longest 2.00 s" in page.text["quality"]
    assert {"flat at 40 s", "500 lost at 16 s"} <= {attrs.get("title") for _, attrs in page.tags}


@pytest.mark.usefixtures("undrawn")
def test_a_worker_thread_may_write_it_and_may_be_cancelled(tmp_path):
    def cancel(done):
        if done > 0.9:
            raise Cancelled

    with ThreadPoolExecutor() as pool, pytest.raises(Cancelled):
        pool.submit(write_report, uncued(), tmp_path / "page.html", progress=cancel).result()
    assert list(tmp_path.iterdir()) == []
    code = "import sys, onlinebci.report.writer; sys.exit(any('pyplot' in m or 'PyQt' in m for m in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.usefixtures("undrawn")
def test_only_a_sessions_own_report_is_replaced_unasked(calibration_page, tmp_path):
    recording, own, other = replace(uncued(), path=tmp_path), tmp_path / "report.html", tmp_path / "kept.html"
    for path in (own, other):
        shutil.copy(calibration_page, path)
    assert "no accuracy" in Page(write_report(recording, own)).text["verdict"]
    own.write_text("my notes")
    for path in (own, other):
        with pytest.raises(InputError, match="--overwrite"):
            write_report(recording, path)
    assert (own.read_text(), other.read_bytes()) == ("my notes", calibration_page.read_bytes())
    with pytest.raises(InputError, match=r"ends in \.html"):
        write_report(recording, tmp_path / "eeg.eeg", overwrite=True)
    assert "no accuracy" in Page(write_report(recording, other, overwrite=True)).text["verdict"]


@pytest.mark.usefixtures("undrawn")
def test_the_command_can_be_repeated_on_a_file(tmp_path, cli):
    np.savetxt(tmp_path / "a.csv", uncued().data[2:5].T, delimiter=",", header="C3,Cz,C4", comments="")
    runs = [cli("report", tmp_path / "a.csv", "--sfreq", 250, "--json", *more) for more in ([], [], ["--overwrite"])]
    names = ["a-report.html", "a-report-2.html", "a-report.html"]
    assert [json.loads(run.stdout)["report"] for run in runs] == [str(tmp_path / name) for name in names]


def test_a_model_that_does_not_fit_is_refused(calibration, cli, tmp_path):
    options = ["--channels", "C3,C4", "--model", calibration.folder / "model.json", "--out", tmp_path / "page.html"]
    run = cli("report", calibration.folder, *options)
    assert (run.returncode, "needs channel" in run.stderr, list(tmp_path.iterdir())) == (2, True, [])


def test_on_real_eeg_the_pages_own_command_repeats_its_estimate(real_data, tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(real_data / "eegmmidb" / "S007R04.edf", "run 4.edf")
    assert cli("report", "run 4.edf", "--events", "T1=left,T2=right", "--channels", "C3,Cz,C4,Pz").returncode == 0
    page = Page(tmp_path / "run 4-report.html")
    assert not any("simulated" in text.lower() for text in [*page.text.values(), *page.pictures.values()])
    command = re.search("onlinebci (train .*model.json)", page.text["settings"])[1]
    again = json.loads(cli(*shlex.split(command), "--json").stdout)
    assert f"Estimated accuracy {again['estimated_accuracy']:.0%}" in page.text["verdict"]
