import os
import select
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest

from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, CueShown, Decision, End, Feedback, Rest, Void
from onlinebci.outputs import keys
from onlinebci.outputs.key_bindings import parse_bindings
from onlinebci.outputs.urls import check_output
from tests.outputs.receivers import opened, program, told

DOWN, UP = 2, 3  # X11's KeyPress and KeyRelease
AUDIO_PLAY = 0x1008FF14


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

        return self.display.keysym_to_keycode(AUDIO_PLAY if name == "Play" else XK.string_to_keysym(name))

    def finger(self, kind, name):
        self.display.xtest_fake_input(kind, self._code(name))
        self.display.sync()
        self.see(kind, name)

    def press(self, *chord):
        for kind, names in ((DOWN, chord), (UP, reversed(chord))):
            for name in names:
                self.finger(kind, name)

    def see(self, kind, name):
        """The next thing to happen is that this key goes down or up. Returns the event."""
        while True:
            if not self.display.pending_events():
                assert select.select([self.display], [], [], 30)[0], f"{name} never came"
            elif (event := self.display.next_event()).type in (DOWN, UP):
                assert (event.type, event.detail) == (kind, self._code(name))
                return event

    def expect(self, *chord):
        """These keys go down, and come up in reverse. Returns the events."""
        return [self.see(DOWN, name) for name in chord] + [self.see(UP, name) for name in reversed(chord)]


@pytest.fixture
def desktop(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("needs an X server of its own")
    from Xlib.display import Display
    from Xlib.error import ConnectionClosedError

    reading, writing = os.pipe()
    command = [program("Xvfb"), "-displayfd", str(writing), "-nolisten", "tcp", "-screen", "0", "320x200x24"]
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


@pytest.mark.parametrize(
    ("url", "hotkey", "chord"),
    [
        ("keys", "F8", ["F8"]),
        ("keys", "F8", ["Play"]),
        ("keys", "F8", ["Shift_R", "Shift_L"]),
        ("keys:hotkey=f9", "F9", ["F9"]),
    ],
)
def test_the_hotkey_pauses_and_what_was_decided_meanwhile_is_dropped(desktop, url, hotkey, chord):
    with opened(url) as output:
        # pynput calls itself ready a moment before it listens; a key's round trip outlasts that.
        output.send(Decision(0, "right"), 0.0)
        desktop.expect("Right")
        desktop.press("Shift_L")
        desktop.press("Shift_R")
        desktop.press(*chord)
        assert told(output, f"paused. Press {hotkey} to resume")
        assert output.state().detail == "paused"
        output.send(Decision(0, "left"), 0.0)
        desktop.press(*chord)
        assert told(output, "on again")
        output.send(Decision(1, "right"), 0.0)
        desktop.expect("Right")


def lean(right, clean=True):
    return Feedback(0, 2 * right - 1, {"right": right, "rest": 1 - right}, clean)


def test_a_held_key_stays_down_while_the_imagery_lasts_and_no_longer(desktop):
    with opened("keys:hold", ("right", "rest")) as output:
        assert "No key is set" not in " ".join(output.notices())
        for ending in (lean(0.4), lean(0.9, clean=False), Rest(0), Void(0), End(0), Decision(0, "rest")):
            output.send(Decision(0, "right"), 0.0)
            down = desktop.see(DOWN, "Right")
            for event in (lean(0.9), Decision(0, "right"), lean(0.6)):
                output.send(event, 0.0)
                assert not select.select([desktop.display], [], [], 0.05)[0]
            output.send(ending, 0.0)
            while not select.select([desktop.display], [], [], 0.05)[0]:
                output.send(lean(0.9), 0.0)  # this would keep it down for ever, had it not been let go
            assert desktop.see(UP, "Right").time - down.time >= 150


def test_a_held_key_is_let_go_for_another_at_a_pause_at_a_stall_and_at_closing(desktop):
    with opened("keys:left=shift+a,hold,right=d") as output:
        for label in ("left", "right"):
            output.send(Decision(0, label), 0.0)
        desktop.expect("Shift_L", "a")
        desktop.see(DOWN, "d")
        desktop.finger(DOWN, "F8")
        desktop.see(UP, "d")
        desktop.finger(UP, "F8")
        desktop.press("F8")
        told(output, "on again")
        output.send(Decision(0, "right"), 0.0)
        down, up = desktop.expect("d")
        assert up.time - down.time >= 1000
        output.send(Decision(0, "right"), 0.0)
    desktop.expect("d")


def test_play_does_not_pause_where_it_is_a_key_to_press():
    assert parse_bindings("lamp=l").pause_keys() == ["f8", "media_play_pause"]
    assert parse_bindings("music=media_play_pause").pause_keys() == ["f8"]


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
