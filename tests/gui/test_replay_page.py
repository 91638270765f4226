from dataclasses import replace

from onlinebci.base.recording import Marker
from onlinebci.base.types import no_progress
from onlinebci.control.replay import replay
from onlinebci.decoding.interface import Settings
from onlinebci.decoding.model import load_model
from onlinebci.gui.pages.file import FilePage
from onlinebci.gui.pages.replay import ReplayPage
from onlinebci.gui.pages.start import StartPage
from onlinebci.gui.pages.verdict import VerdictPage
from onlinebci.gui.playback import Playback
from tests.simulation import simulate


def choose_in_menu(page, words):
    page.playing = False  # drawing would only slow the work down
    next(action for action in page.models.actions() if action.text().startswith(words)).trigger()


def foreign_file(folder, seed):
    """With markers that say nothing of left and right."""
    recording = simulate(20, seed, skill=1.0)
    markers = tuple(
        Marker(start, length, {"left": "<b>A", "right": "B"}[label]) for start, length, label in recording.cues
    )
    path = folder / f"run{seed}_raw.fif"
    replace(recording, cues=(), markers=markers, rests=()).to_mne().save(path, verbose="error")
    return path


def name_markers(user, left, right):
    page = user.reach(FilePage)
    user.pick(page.markers[left], "left")
    user.pick(page.markers[right], "right")
    user.click("Done")


def test_it_plays_pauses_seeks_and_jumps_by_trial(user, model):
    recording = simulate(10, 5, skill=1.0)
    expected = replay(recording, model)
    user.flow.replay(recording, model, Settings())
    page = user.page
    user.until(lambda: page.position > 0)
    assert "SIMULATED" in user.text()
    user.press("Space")
    user.until(lambda: user.button("Play"))
    user.press("Home")
    for _ in range(3):
        user.click("Next trial")
    user.press("Left")
    assert page.position == recording.cues[1].sample
    user.until(lambda: (page.stage.scene.kind, page.stage.scene.title) == ("cue", recording.cues[1].label))
    user.read("trial 2 of 10")
    user.read("in 1 trial")

    user.tab_to(page.slider)
    user.press("PageUp")
    assert page.position == recording.cues[1].sample + 10 * recording.sfreq
    user.pick(page.speed, "16")
    user.click("Play")
    user.until(lambda: page.position == recording.n_samples)
    user.read(f"{sum(trial.hit for trial in expected.trials)} hits in 10 trials")
    assert page.scores.rate.text() == f"{expected.itr_decision:.1f}"
    assert [mark.hit for mark in page.playback.marks(0, recording.n_samples)] == [t.hit for t in expected.trials]


def test_the_bar_is_at_its_line_when_a_trial_is_decided_early(model):
    recording = simulate(10, 5, skill=1.0)
    playback = Playback(recording, model, Settings(), no_progress)
    assert playback.result.trials == replay(recording, model).trials
    marks = zip(playback.marks(0, recording.n_samples), playback.result.trials, strict=True)
    early = [(mark.sample, trial.decision) for mark, trial in marks if trial.seconds < 3.5]
    assert len(early) >= 5
    for sample, decision in early:
        (before, line_before), (held, line) = playback.feedback_at(sample - 1), playback.feedback_at(sample + 100)
        assert max(before.probabilities.values()) < line_before
        assert held.probabilities[decision] > line - 0.01


def test_a_foreign_file_gets_cues_and_a_model_in_the_window(user, files, tmp_path):
    user.flow.start()
    files.append(foreign_file(tmp_path, 1))
    user.click("Open a recording")
    user.read("There is no model")
    assert "File details" in user.page.summary.text()
    user.click("File details")
    name_markers(user, "<b>A", "B")
    page = user.reach(ReplayPage)
    user.until(lambda: page.playback)
    files.append([foreign_file(tmp_path, 2)])
    choose_in_menu(page, "Train on other")
    user.read("With the new model")
    assert page.playback.result.accuracy >= 0.8
    assert "flatters" not in user.text()

    files += [tmp_path / "kept.json"] * 2
    choose_in_menu(page, "Save")
    assert load_model(tmp_path / "kept.json").classes == ("left", "right")
    choose_in_menu(page, "Save")
    assert "already exists" in user.text()
    choose_in_menu(page, "Train on this")
    user.read("flatters")


def test_a_model_that_does_not_fit_is_refused_and_the_traces_still_play(user, model, files, tmp_path):
    user.flow.replay(simulate(4, channels=("O1", "O2")), model, Settings())
    user.read("The model needs channel")
    user.until(lambda: user.page.position > 0)
    (tmp_path / "broken.json").write_text("{")
    files.append(tmp_path / "broken.json")
    choose_in_menu(user.page, "Open a model")
    user.read("broken.json")


def test_a_file_that_is_no_recording_is_refused(user, files, tmp_path):
    (tmp_path / "notes.edf").write_bytes(bytes(range(256)))
    files.append(tmp_path / "notes.edf")
    user.flow.start()
    user.click("Open a recording")
    user.read("Cannot read")
    assert isinstance(user.page, StartPage)


def test_a_file_can_stand_in_for_the_board(user, files, tmp_path):
    user.flow.start()
    user.type(user.page.people.new_name, "Ann")
    user.click("A recording")
    user.click("Calibrate")
    assert "No recording is chosen" in user.text()
    files.append(foreign_file(tmp_path, 1))
    user.click("Choose")
    name_markers(user, "<b>A", "B")
    user.reach(StartPage)
    plan = user.context.choices.plan(user.context.home)
    user.flow.calibrate(replace(plan, source=replace(plan.source, speed=200.0)))
    user.press("Return")
    user.reach(VerdictPage)
    assert user.flow.outcomes[0].trials == 20


def test_real_eeg_scores_in_the_window(user, files, real_data):
    runs = [real_data / "eegmmidb" / f"S007R{run}.edf" for run in ("12", "04", "08")]
    user.flow.start()
    files += [runs[0], runs[1:]]
    user.click("Open a recording")
    user.click("File details")
    name_markers(user, "T1", "T2")
    page = user.reach(ReplayPage)
    user.until(lambda: page.playback)
    choose_in_menu(page, "Train on other")
    user.read("With the new model")
    assert len(page.playback.ch_names) == 8
    assert page.playback.result.accuracy >= 0.8
