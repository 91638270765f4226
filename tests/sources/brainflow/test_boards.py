import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from onlinebci.base.errors import DeviceError, InputError
from onlinebci.base.quality import montage_warnings
from onlinebci.sources.acquisition import Acquisition
from onlinebci.sources.brainflow import BrainFlowDevice, find_dongles, ports
from onlinebci.sources.brainflow.boards import layout_of
from onlinebci.storage.montages import MONTAGES
from tests.sources.links import read_to


@pytest.mark.parametrize(
    ("source", "count", "sfreq"),
    [("cyton", 8, 250), ("cyton-daisy", 16, 125), ("ganglion", 4, 200), ("brainflow:0", 8, 250)],
)
def test_openbci_boards_have_a_motor_montage(source, count, sfreq):
    layout = layout_of(source, None)
    assert (len(layout.ch_names), layout.sfreq) == (count, sfreq)
    assert montage_warnings(layout.ch_names) == ()
    assert layout.ch_names in MONTAGES.values()  # so that naming the preset needs no rewiring


def test_channels_name_a_cytons_inputs_and_pick_from_a_headsets():
    assert layout_of("cyton", ["C4", "C3"]).inputs == (0, 1)
    assert layout_of("brainflow:8", ["C4", "C3"]).inputs == (3, 1)


@pytest.mark.parametrize("source", ["brainflow", "brainflow:x", "brainflow:9999", "brainflow:-3", "brainflow:11"])
def test_an_unknown_board_or_one_without_eeg_is_bad_input(source):
    with pytest.raises(InputError, match="board"):
        layout_of(source, None)


def test_dongles_are_found_by_their_usb_chip(monkeypatch):
    listed = [("COM1", None, None), ("COM4", 0x0403, 0x6015), ("COM5", 0x0403, 0x6001)]
    found = [SimpleNamespace(device=device, vid=vid, pid=pid) for device, vid, pid in listed]
    monkeypatch.setattr(ports.list_ports, "comports", lambda: found)
    assert find_dongles() == ["COM4"]


def test_the_synthetic_board_streams_the_channels_picked():
    with closing(Acquisition(BrainFlowDevice("synthetic", channels=["C4", "C3"]))) as source:
        chunk = read_to(source, 100)
    assert source.info.simulated
    assert chunk.data.std(axis=1) == pytest.approx([40, 20], rel=0.2)  # its channel k has an RMS of 10 k


def test_a_skipped_input_leaves_the_others_their_places():
    layout = layout_of("cyton", ["FC3", "-", "C3", "-", "C4"])
    assert (layout.ch_names, layout.inputs, layout.named_by) == (("FC3", "C3", "C4"), (0, 2, 4), "user")
    assert (layout_of("cyton", None).named_by, layout_of("brainflow:8", ["C3"]).named_by) == ("default", "source")


@pytest.mark.parametrize("typed", ["COM10", "com10", " Com10: ", r"\\.\com10"])
def test_a_port_on_windows_reaches_brainflow_in_upper_case(typed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        port = ports.for_brainflow(typed)
    assert port == "COM10"


def test_a_port_on_windows_is_not_taken_for_a_path(monkeypatch):
    def refuse(*_):
        raise OSError(9, "The handle is invalid")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "resolve", refuse)
        patch.setattr(sys, "platform", "win32")
        remedy = ports.latency_remedy("COM5")
    assert "Device Manager" in remedy


def test_a_wrong_port_is_bad_input_and_no_dongle_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(ports, "find_dongles", list)
    (tmp_path / "notes").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="There is no port"):
        Acquisition(BrainFlowDevice("cyton", str(tmp_path / "ttyUSB9")))
    with pytest.raises(InputError, match="not a serial port"):
        Acquisition(BrainFlowDevice("cyton", str(tmp_path / "notes")))
    assert (tmp_path / "notes").read_text(encoding="utf-8") == "mine"
    with pytest.raises(DeviceError, match="No dongle"):
        Acquisition(BrainFlowDevice("cyton"))
