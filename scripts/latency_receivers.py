"""The far ends of the serial, MQTT and WebSocket outputs for bench_latency.py, all on this computer."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import termios
import threading
import time
import tty
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from paho.mqtt.client import CallbackAPIVersion, Client
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from onlinebci.base.clock import monotonic

KINDS = ("serial", "MQTT", "WebSocket")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Receivers:
    """Notes when each message arrives. From `begin` on, the `stalled` one takes nothing."""

    def __init__(self, folder: Path, stalled: str) -> None:
        self._folder, self._stalled = folder, stalled
        self._broker_port, self._page_url = free_port(), f"ws://127.0.0.1:{free_port()}"
        self._lines_s: list[float] = []
        self._published_s: list[float] = []
        self._feedback: list[tuple[int, float]] = []
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._start_broker()
        self._device, self._port = os.openpty()
        tty.setraw(self._port)
        self._stack.callback(os.close, self._port)
        self._in_thread(self._read_lines)
        broker = f"mqtt://127.0.0.1:{self._broker_port}/bench"
        self.urls = f"serial:{os.ttyname(self._port)}?boot=0&end=", broker, self._page_url
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def begin(self) -> None:
        self._in_thread(self._read_page)
        if self._stalled == "serial":
            termios.tcflow(self._port, termios.TCOOFF)
        elif self._stalled == "MQTT":
            self._broker.send_signal(signal.SIGSTOP)

    def arrivals(self, decided: list[int]) -> dict[str, list[tuple[int, float]]]:
        """Pairs of a sample and a time. Serial and MQTT carry no sample, so they get the decisions' in turn."""
        arrivals = {
            "serial": list(zip(decided, self._lines_s, strict=False)),
            "MQTT": list(zip(decided, self._published_s, strict=False)),
            "WebSocket": list(self._feedback),
        }
        del arrivals[self._stalled]
        return arrivals

    def _in_thread(self, work: Callable[[], None]) -> None:
        threading.Thread(target=work, daemon=True).start()

    def _start_broker(self) -> None:
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if program is None:
            sys.exit("Install Mosquitto, or run with --only sessions.")
        settings = self._folder / "mosquitto.conf"
        settings.write_text(f"listener {self._broker_port} 127.0.0.1\nallow_anonymous true\n", encoding="utf-8")
        self._broker = self._stack.enter_context(subprocess.Popen([program, "-c", settings], stderr=subprocess.DEVNULL))
        self._stack.callback(self._broker.kill)
        time.sleep(1)
        client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        client.on_message = lambda *_: self._published_s.append(monotonic())
        client.connect("127.0.0.1", self._broker_port, keepalive=3600)
        client.subscribe("bench/decision")
        client.loop_start()

    def _read_lines(self) -> None:
        with suppress(OSError), os.fdopen(self._device, "rb") as device:
            for _ in device:
                self._lines_s.append(monotonic())

    def _read_page(self) -> None:
        # A client that is not read from stops reading its socket once one message waits.
        with suppress(ConnectionClosed), connect(self._page_url, max_queue=1, ping_interval=None) as page:
            if self._stalled == "WebSocket":
                threading.Event().wait()
            for text in page:
                now_s, event = monotonic(), json.loads(text)
                if event["event"] == "feedback":
                    self._feedback.append((event["sample"], now_s))
