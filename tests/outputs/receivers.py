"""The other ends of the outputs, all on loopback: an Arduino on a pseudo-terminal, Mosquitto, and a browser."""

import functools
import getpass
import http.server
import itertools
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client
from websockets.sync.client import connect

from onlinebci.base.clock import monotonic
from onlinebci.base.stream import StreamInfo
from onlinebci.outputs.urls import open_output
from tests.sources.links import wait_until

EXAMPLES = Path(__file__).parents[2] / "examples"


def opened(url, classes=("left", "right"), items=()):
    return closing(open_output(url, StreamInfo(250.0, ("C3", "C4"), "test"), classes, items))


def told(output, words):
    """Waits for a notice with these words, and returns all the notices so far."""
    notices = []
    wait_until(lambda: notices.extend(output.notices()) or any(words in notice for notice in notices))
    return notices


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(*names):
    """Where .ci/run has installed it, a missing program fails the test instead of skipping it."""
    folders = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    found = next(filter(None, (shutil.which(name, path=folders) for name in names)), None)
    if found is None:
        (pytest.fail if os.environ.get("ONLINEBCI_TEST_PROGRAMS") else pytest.skip)(f"needs {names[0]}")
    return found


class Arduino:
    """Hears nothing for `deaf_s` after its port is opened, as a board that restarts."""

    def __init__(self, deaf_s=0.0):
        if sys.platform == "win32":
            pytest.skip("needs pseudo-terminals")
        from onlinebci.sources.emulator.terminal import Dongle

        self._terminal, self._deaf_s = Dongle(), deaf_s
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._listen)
        self.port, self.heard, self.reading = self._terminal.port, b"", True

    def __enter__(self):
        self.plug()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        self._terminal.remove()

    def plug(self):
        with self._lock:
            self._terminal.plug()
            self._opened_s, self._idle_speed = None, self.speed()

    def unplug(self):
        with self._lock:
            self._terminal.unplug()

    def speed(self):
        import termios

        return termios.tcgetattr(self._terminal._ends[1])[4] if self._terminal._ends else self._idle_speed

    def lines(self, count):
        wait_until(lambda: self.heard.count(b"\n") >= count)
        return self.heard.decode().split("\n")[:-1]

    def _listen(self):
        while not self._closing.wait(0.005):
            with self._lock:
                if self._opened_s is None and self.speed() != self._idle_speed:
                    self._opened_s = monotonic()
                data = self._terminal.read() if self.reading else b""
                if not self._deaf_s or (self._opened_s and monotonic() > self._opened_s + self._deaf_s):
                    self.heard += data


class Mosquitto:
    """A broker of the test's own. `settings` are further lines of its configuration."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self._command = [program("mosquitto"), "-c", str(folder / "mosquitto.conf")]
        self.port, self._open_port = free_port(), free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}/bci"
        (folder / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
            f"listener {self._open_port} 127.0.0.1\nallow_anonymous true\n",
            encoding="utf-8",
        )
        self._subscribers = ExitStack()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.DEVNULL)
        wait_until(self._listens)

    def _listens(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._open_port)) == 0

    def stop(self):
        self._process.kill()
        self._process.wait()
        self._subscribers.close()

    @contextmanager
    def frozen(self):
        if sys.platform == "win32":
            pytest.skip("needs POSIX signals")
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def subscribe(self, pattern="#"):
        """A list that fills with (topic, payload), beginning with what is retained."""
        heard, ready = [], threading.Event()
        client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        client.on_message = lambda _, __, message: heard.append((message.topic, message.payload.decode()))
        client.on_unsubscribe = lambda *_: ready.set()
        client.connect("127.0.0.1", self._open_port)
        client.subscribe(pattern)
        client.unsubscribe("answered/after/the/retained")
        client.loop_start()
        self._subscribers.callback(client.loop_stop)
        assert ready.wait(30)
        return heard


class _Files(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


class Browser:
    """Headless Chromium, with examples/ served on loopback. It resolves no name but foreign.test, to there too."""

    def __init__(self, folder):
        self._folder, self._ids = folder, itertools.count()
        self._program = program("chromium-headless-shell", "chromium", "google-chrome")

    def __enter__(self):
        with ExitStack() as stack:
            files = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(_Files, directory=EXAMPLES))
            self.port = stack.enter_context(files).server_port
            threading.Thread(target=files.serve_forever, args=(0.05,)).start()
            stack.callback(files.shutdown)
            self._link = stack.enter_context(connect(self._start(stack)))
            stack.callback(self._quit)
            page = self._call("Target.createTarget", url="about:blank")["targetId"]
            self._page = self._call("Target.attachToTarget", targetId=page, flatten=True)["sessionId"]
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _start(self, stack):
        flags = [
            "--headless", "--no-sandbox", "--disable-gpu", "--no-proxy-server", "--disable-background-networking",
            "--host-resolver-rules=MAP foreign.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--remote-debugging-port=0", f"--user-data-dir={self._folder}",
        ]  # fmt: skip
        self._process = stack.enter_context(subprocess.Popen([self._program, *flags], stderr=subprocess.DEVNULL))
        stack.callback(self._process.terminate)
        address = self._folder / "DevToolsActivePort"
        wait_until(lambda: address.exists() and "/devtools" in address.read_text(encoding="ascii"), 90)
        return "ws://127.0.0.1:{}{}".format(*address.read_text(encoding="ascii").split())

    def _quit(self):
        with suppress(Exception):  # it may be gone before it answers
            self._call("Browser.close")
        self._process.wait(30)

    def _call(self, method, page=None, **parameters):
        request = {"id": next(self._ids), "method": method, "params": parameters}
        self._link.send(json.dumps(request | ({"sessionId": page} if page else {})))
        while (reply := json.loads(self._link.recv(60))).get("id") != request["id"]:
            pass
        return reply.get("result", {})

    def visit(self, page, host="127.0.0.1"):
        url = page if "://" in page else f"http://{host}:{self.port}/{page}"
        self._call("Page.navigate", self._page, url=url)
        wait_until(lambda: self.value("document.readyState === 'complete' && location.href") == url)

    def value(self, expression):
        reply = self._call("Runtime.evaluate", self._page, expression=expression, returnByValue=True)
        return reply.get("result", {}).get("value")

    def heard(self):
        """The names that examples/steer.html has listed."""
        return self.value("[...document.querySelectorAll('#heard li')].map(item => item.textContent)")
