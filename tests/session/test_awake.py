import queue
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest
import wakepy

from onlinebci.session.awake import held_awake

BUS = """<busconfig><type>session</type><listen>unix:tmpdir=/tmp</listen><policy context="default">
<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>"""
SESSION = "from onlinebci.session.awake import held_awake\nwith held_awake(): input()"


def holders():
    return [thread for thread in threading.enumerate() if thread.name == "awake"]


def test_the_hold_lasts_until_the_session_ends_also_by_an_error(monkeypatch):
    steps = queue.SimpleQueue()

    @contextmanager
    def presenting(**_):
        steps.put("held")
        yield
        steps.put("released")

    def session():
        with held_awake():
            assert steps.get(timeout=30) == "held"
            with pytest.raises(queue.Empty):
                steps.get(timeout=0.05)
            raise KeyboardInterrupt

    monkeypatch.setattr(wakepy.keep, "presenting", presenting)
    with pytest.raises(KeyboardInterrupt):
        session()
    assert steps.get(timeout=30) == "released"


@pytest.mark.filterwarnings("error")
def test_a_desktop_that_hangs_and_then_fails_does_not_touch_the_session(monkeypatch):
    session_over = threading.Event()

    def presenting(**_):
        session_over.wait()
        raise OSError("no desktop")

    monkeypatch.setattr(wakepy.keep, "presenting", presenting)
    before = holders()
    with held_awake():
        (holder,) = {*holders()} - {*before}
    assert holder.is_alive()
    session_over.set()
    holder.join()


@pytest.fixture
def screen_saver(tmp_path, monkeypatch):
    """A message bus of the test's own, and a connection to it that has the screen saver's name."""
    if sys.platform != "linux" or not shutil.which("dbus-daemon"):
        pytest.skip("needs Linux's dbus-daemon")
    from jeepney import MatchRule, message_bus
    from jeepney.io.blocking import open_dbus_connection

    (tmp_path / "bus.xml").write_text(BUS, encoding="utf-8")
    command = ["dbus-daemon", f"--config-file={tmp_path / 'bus.xml'}", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as bus:
        try:
            monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", bus.stdout.readline().strip())
            with open_dbus_connection() as connection:
                connection.send_and_get_reply(message_bus.RequestName("org.freedesktop.ScreenSaver"))
                connection.send_and_get_reply(message_bus.AddMatch(MatchRule(member="NameOwnerChanged")))
                yield connection
        finally:
            bus.kill()


def test_a_linux_desktop_is_asked_and_a_killed_session_leaves_no_hold(screen_saver):
    from jeepney import HeaderFields, new_method_return

    def next_message(wanted):
        while not wanted(message := screen_saver.receive(timeout=60)):
            pass
        return message

    with subprocess.Popen([sys.executable, "-c", SESSION], stdin=subprocess.PIPE) as session:
        asked = next_message(lambda message: message.header.fields.get(HeaderFields.member) == "Inhibit")
        screen_saver.send(new_method_return(asked, "u", (7,)))
        session.kill()
    # A desktop ends a hold when the one who asked for it leaves the bus.
    asker = asked.header.fields[HeaderFields.sender]
    assert next_message(lambda message: message.body[:2] == (asker, asker)).body[2] == ""
