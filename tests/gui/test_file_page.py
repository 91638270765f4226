import numpy as np
from PyQt6.QtWidgets import QInputDialog

from onlinebci.gui.pages.file import FileDetails, FilePage
from onlinebci.gui.pages.replay import ReplayPage
from onlinebci.gui.pages.sources import choose_file
from onlinebci.sources.spec import open_source
from onlinebci.storage.reading import read_recording
from tests.storage.samples import signal, write_table


def test_a_wrong_guess_is_seen_and_corrected_and_a_table_gives_the_cues(user, files, tmp_path):
    path = write_table(tmp_path / "run.csv", np.arange(3000) / 250, *signal(3, 3000))
    (tmp_path / "log.csv").write_text("onset,event\n1,<b>A\n6,B\n", encoding="utf-8")
    page, accepted = FilePage(user.context, FileDetails(read_recording(path)), ()), []
    page.accepted.connect(accepted.append)
    user.context.window.show_page(page)
    assert [box.currentText() for box in page.columns.values()] == ["Time", "EEG", "EEG", "EEG"]
    assert "--" not in user.text()

    user.pick(page.columns[2], "ignore")
    user.click("Read again")
    user.read("2 channels")
    files.append(tmp_path / "log.csv")
    user.click("Markers from a table")
    user.read("The markers come from log.csv")
    user.pick(page.markers["<b>A"], "left")
    user.pick(page.markers["B"], "right")
    user.type(page.cue_seconds, "2,5")
    user.click("Done")
    user.until(lambda: accepted)
    recording = accepted[0].recording
    assert recording.cues == ((250, 625, "left"), (1500, 625, "right"))
    np.testing.assert_allclose(recording.data, signal(3, 3000)[1:], atol=0.01)

    choose_file(user.context, accepted[0])
    user.context.choose(source="file")
    source = open_source(user.context.choices.source_spec())
    assert (source.cues, source.info.ch_names) == (recording.cues, recording.ch_names)


def test_a_file_that_cannot_show_its_rate_has_it_asked_for(user, files, tmp_path, monkeypatch):
    np.savez(tmp_path / "trials.npz", X=signal(6, 500).reshape(2, 3, 500), y=["left", "right"])
    monkeypatch.setattr(QInputDialog, "getDouble", lambda *_: (125.0, True))
    user.flow.start()
    files.append(tmp_path / "trials.npz")
    user.click("Open a recording")
    user.reach(ReplayPage)
    user.read("0:08")
