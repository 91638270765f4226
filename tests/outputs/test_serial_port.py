from pathlib import Path

import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, CueShown, Decision, End, Feedback, NoAnswer
from onlinebci.base.ports import CYTON_DONGLE, GANGLION_DONGLE, same_port
from onlinebci.outputs import relay
from onlinebci.outputs.serial_port import device_ports
from onlinebci.outputs.urls import check_output, serial_ports
from tests.outputs.receivers import Arduino, opened, told
from tests.sources.links import wait_until

UNO = (0x2341, 0x0043)
pytestmark = pytest.mark.usefixtures("prompt")


@pytest.fixture
def arduino():
    with Arduino() as board:
        yield board


@pytest.fixture
def usb(monkeypatch):
    """What the system lists: for each port, the USB id and the serial number."""
    plugged = {}

    def describe(port, usb_id, number):
        device = ListPortInfo(port, skip_link_detection=True)
        (device.vid, device.pid), device.serial_number, device.hwid = usb_id, number, "USB"
        return device

    monkeypatch.setattr(
        list_ports, "comports", lambda: [describe(port, *each) for port, each in plugged.copy().items()]
    )
    return plugged


def test_the_first_command_outlasts_the_reset_of_a_slow_bootloader():
    with Arduino(deaf_s=2.0) as arduino:
        with opened(f"serial:{arduino.port}") as output:
            output.send(Command(0, "lamp"), 0.0)
        assert arduino.lines(1) == ["lamp"]


def test_a_line_for_each_decision_and_command_and_then_the_end(arduino):
    import termios

    events = [
        *(CueShown(0, "left"), Feedback(0, 0.5, {}, True), Decision(0, None), NoAnswer(0), Decision(0, "rest")),
        *(Decision(0, "left"), Decision(0, "right"), Command(0, "Café + #1/2"), Command(0, "lamp\r\ndoor"), End(0)),
    ]
    with opened(f"serial:{arduino.port}?boot=0&baud=115200&LEFT=#+%26&rest=") as output:
        assert (arduino.speed(), output.state().connected) == (termios.B115200, True)
        for event in events:
            output.send(event, 0.0)
    assert arduino.lines(5) == ["#+&", "right", "Café + #1/2", "lamp  door", "end"]


def test_the_sessions_end_does_not_pass_for_an_item_named_end(arduino):
    with opened(f"serial:{arduino.port}?boot=0", items=["End", "lamp"]) as output:
        for event in (Command(0, "End"), End(0), Command(0, "lamp")):
            output.send(event, 0.0)
    assert arduino.lines(2) == ["End", "lamp"]


def test_unplugged_it_drops_commands_and_plugged_in_again_it_waits_for_the_reset():
    with Arduino(deaf_s=0.1) as arduino, opened(f"serial:{arduino.port}?boot=1") as output:
        arduino.unplug()
        told(output, "is gone. Plug it in again")
        output.send(Command(0, "door"), 0.0)
        told(output, '"door" could not go out')
        assert (output.state().connected, output.state().dropped) == (False, 1)
        arduino.plug()
        wait_until(lambda: output.state().detail != "lost; trying again")
        output.send(Command(0, "lamp"), 0.0)
        told(output, "connected again")
        assert arduino.lines(1) == ["lamp"]


def test_a_device_that_stops_reading_is_told_of_and_gets_no_backlog(arduino):
    arduino.reading = False
    with opened(f"serial:{arduino.port}?boot=0") as output:
        for _ in range(15):
            output.send(Command(0, "old " * 5000), 0.0)
        assert any("takes no more text" in notice for notice in told(output, "connected again"))
        arduino.reading = True
        output.send(Command(0, "new"), 0.0)
        wait_until(lambda: arduino.heard.endswith(b"new\n"))
    assert output.state().dropped == 15
    assert len(arduino.heard) < 4200  # what the device's end had taken already


@pytest.mark.parametrize("dongle", [CYTON_DONGLE, GANGLION_DONGLE])
def test_a_dongle_is_neither_offered_nor_opened_unless_the_user_says_it_is_none(arduino, usb, dongle):
    usb |= {arduino.port: (dongle, "D"), "COM7": (UNO, "U")}
    assert list(device_ports()) == ["COM7"]
    before = arduino.speed()
    with pytest.raises(InputError, match=r"looks like the EEG board's dongle.*COM7.*dongle=no"):
        opened(f"serial:{arduino.port}")
    assert arduino.speed() == before
    with opened(f"serial:{arduino.port}?dongle=no&boot=0") as output:
        output.send(Command(0, "lamp"), 0.0)
    assert arduino.lines(1) == ["lamp"]


def test_a_device_is_followed_to_its_new_port_when_the_dongle_takes_the_old_one(arduino, usb):
    usb[arduino.port] = UNO, "U"
    with Arduino() as elsewhere, opened(f"serial:{arduino.port}?boot=0") as output:
        usb[arduino.port] = CYTON_DONGLE, "D"
        arduino.plug()
        told(output, "is gone")
        usb[elsewhere.port] = UNO, "U"
        told(output, "connected again")
        output.send(Command(0, "lamp"), 0.0)
        assert (elsewhere.lines(1), arduino.heard) == (["lamp"], b"")


def test_a_port_that_a_board_holds_is_refused_and_the_outputs_own_is_locked(arduino):
    with serial.Serial(arduino.port, exclusive=True), pytest.raises(InputError, match=r"busy.*dongle"):
        opened(f"serial:{arduino.port}")
    with opened(f"serial:{arduino.port}?boot=0"), pytest.raises(serial.SerialException, match="lock"):
        serial.Serial(arduino.port, exclusive=True)


def test_an_absent_port_names_those_there_are(tmp_path, usb):
    usb["COM7"] = UNO, "U"
    with pytest.raises(InputError, match=r"There is no port .* Use one of: COM7"):
        opened(f"serial:{tmp_path / 'absent'}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "needs a port"),
        ("COM3?baud=fast", "baud must be a number"),
        ("COM3?boot=nan", "boot must be a number"),
        ("COM3?left", "needs = and one line"),
        ("COM3?left=a%0Ab", "one line"),
        ("COM3?left=a&Left=b", "twice"),
    ],
)
def test_bad_urls(text, words):
    with pytest.raises(InputError, match=words):
        check_output(f"serial:{text}")


def test_the_ports_that_the_search_for_a_dongle_must_leave_alone(arduino):
    assert serial_ports(["lsl", "Serial:com3?left=L", "serial:///dev/ttyACM0"]) == ("com3", "/dev/ttyACM0")
    assert same_port("com10", r"\\.\COM10")
    assert same_port("/dev/tty.usbmodem1", "/dev/cu.usbmodem1")
    assert same_port(arduino.port, str(Path(arduino.port).resolve()))
    assert not same_port("COM1", "COM10")


def test_a_misspelt_setting_is_told_of(arduino):
    with opened(f"serial:{arduino.port}?boot=0&baudrate=115200&Left=L&end=") as output:
        assert ["a text for baudrate, which" in notice for notice in output.notices()] == [True]


def test_the_end_outlasts_a_reset_that_a_command_does_not(arduino, monkeypatch):
    monkeypatch.setattr(relay, "LATE_S", 0.3)
    with opened(f"serial:{arduino.port}?boot=1") as output:
        arduino.unplug()
        told(output, "is gone")
        arduino.plug()
        wait_until(lambda: output.state().detail == "starting")
        for event in (Command(0, "lamp"), End(0)):
            output.send(event, 0.0)
    assert arduino.lines(1) == ["end"]
