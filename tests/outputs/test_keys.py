import os
import select
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress

import pytest

from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, CueShown, Decision
from onlinebci.base.stream import StreamInfo
from onlinebci.outputs import keys
from onlinebci.outputs.urls import check_output, open_output


def opened(url, classes=("left", "right")):
    return closing(open_output(url, StreamInfo(250.0, ("C3", "C4"), "test"), classes))


def told(output, words):
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        if any(words in notice for notice in output.notices()):
            return True
        time.sleep(0.01)
    return False


class Desktop:
    """A window with the focus, which sees keys as any program would, and a finger on the keyboard."""

    def __init__(self, server, display):
        from Xlib import X

        self.server, self.display = server, display
        mask = X.KeyPressMask | X.KeyReleaseMask
        window = display.screen().root.create_window(0, 0, 50, 50, 0, X.CopyFromParent, event_mask=mask)
        window.map()
        window.set_input_focus(X.RevertToParent, X.CurrentTime)
        display.change_keyboard_control(auto_repeat_mode=X.AutoRepeatModeOff)
        display.sync()

    def _code(self, name):
        from Xlib import XK

        return self.display.keysym_to_keycode(XK.string_to_keysym(name))

    def press(self, name):
        from Xlib import X

        for kind in (X.KeyPress, X.KeyRelease):
            self.display.xtest_fake_input(kind, self._code(name))
        self.display.sync()
        self.expect(name)

    def expect(self, *chord):
        """The next thing to happen is that these keys go down, and come up in reverse. Returns the events."""
        from Xlib import X

        seen = []
        while len(seen) < 2 * len(chord):
            if not self.display.pending_events():
                assert select.select([self.display], [], [], 30)[0], f"{chord} never came"
            elif (event := self.display.next_event()).type in (X.KeyPress, X.KeyRelease):
                seen.append(event)
        codes = [self._code(name) for name in chord]
        expected = [(X.KeyPress, code) for code in codes] + [(X.KeyRelease, code) for code in reversed(codes)]
        assert [(event.type, event.detail) for event in seen] == expected
        return seen


@pytest.fixture
def desktop(monkeypatch):
    if sys.platform != "linux" or not shutil.which("Xvfb"):
        pytest.skip("needs an X server of its own: install Xvfb")
    from Xlib.display import Display
    from Xlib.error import ConnectionClosedError

    reading, writing = os.pipe()
    command = ["Xvfb", "-displayfd", str(writing), "-nolisten", "tcp", "-screen", "0", "320x200x24"]
    with ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL))
        stack.callback(server.terminate)
        os.close(writing)
        with os.fdopen(reading) as pipe:
            name = f":{int(pipe.readline())}"
        monkeypatch.setenv("DISPLAY", name)
        monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
        display = Display(name)
        yield Desktop(server, display)
        with suppress(ConnectionClosedError):
            display.close()


def test_decisions_press_the_arrows_and_nothing_else_does(desktop):
    with opened("keys") as output:
        assert told(output, "Press F8 to pause")
        for event in (CueShown(0, "left"), Decision(1, None), Command(2, "lamp"), Decision(3, "right")):
            output.send(event, 0.0)
        desktop.expect("Right")
        output.send(Decision(4, "left"), 0.0)
        desktop.expect("Left")


def test_the_users_own_keys_for_classes_and_menu_commands(desktop):
    with opened("keys:LEFT=a, call for help=Ctrl+h,lamp=comma") as output:
        notices = " ".join(output.notices())
        assert "No key is set for right" in notices
        assert "menu item of that name: call for help, lamp" in notices
        output.send(Decision(0, "right"), 0.0)
        output.send(Decision(1, "left"), 0.0)
        assert not any(event.send_event for event in desktop.expect("a"))
        output.send(Command(2, "Call for help"), 0.0)
        desktop.expect("Control_L", "h")
        output.send(Command(3, "lamp"), 0.0)
        desktop.expect("comma")


@pytest.mark.parametrize(("url", "hotkey"), [("keys", "F8"), ("keys:hotkey=f9", "F9")])
def test_the_hotkey_pauses_and_what_was_decided_meanwhile_is_dropped(desktop, url, hotkey):
    with opened(url) as output:
        # pynput calls itself ready a moment before it listens; a key's round trip outlasts that.
        output.send(Decision(0, "right"), 0.0)
        desktop.expect("Right")
        desktop.press(hotkey)
        assert told(output, f"paused. Press {hotkey} to resume")
        output.send(Decision(0, "left"), 0.0)
        desktop.press(hotkey)
        assert told(output, "on again")
        output.send(Decision(1, "right"), 0.0)
        desktop.expect("Right")


def test_a_frozen_or_lost_desktop_never_holds_up_the_session(desktop):
    with opened("keys") as output:
        desktop.server.send_signal(signal.SIGSTOP)
        try:
            for sample in range(10_000):  # more than a pipe holds
                output.send(Decision(sample, "left"), 0.0)
        finally:
            desktop.server.terminate()
            desktop.server.send_signal(signal.SIGCONT)
        desktop.server.wait()
        assert told(output, "desktop was lost")
        output.send(Decision(0, "left"), 0.0)


def test_a_display_that_does_not_answer(desktop, monkeypatch):
    monkeypatch.setenv("DISPLAY", "no display")
    with pytest.raises(InputError, match="desktop did not answer"):
        opened("keys")


def test_macos_without_permission_gives_the_way_to_grant_it(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys, types; sys.platform = 'darwin'; sys.modules['pynput.keyboard'] = types.SimpleNamespace();"
        "sys.modules['HIServices'] = types.SimpleNamespace(AXIsProcessTrusted=lambda: False)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", "no display")
    with pytest.raises(InputError, match="Accessibility"):
        opened("keys")


def test_classes_with_no_usual_keys_are_asked_for(monkeypatch):
    monkeypatch.setenv("DISPLAY", "no display")
    with pytest.raises(InputError, match="keys:sing=1,count=2"):
        opened("keys", ("sing", "count"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,d", "not NAME=KEY"),
        ("left=", "not NAME=KEY"),
        ("left=arrow", "no key 'arrow'"),
        ("left=a,Left=b", "twice"),
        ("left=f8", "F8 pauses"),
        ("hotkey=left", "LEFT pauses"),
        ("hotkey=ctrl+p", "single key"),
    ],
)
def test_bad_bindings(text, words):
    with pytest.raises(InputError, match=words):
        check_output(f"keys:{text}")


def test_what_is_missing_is_named_with_its_remedy(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(InputError, match="no display"):
        check_output("keys")
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    with pytest.raises(InputError, match=r"Wayland.*X11"):
        check_output("keys")
    monkeypatch.setattr(keys, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install \"\.\[keys\]\""):
        check_output("keys")
