"""Make the pictures of the window in assets/, from real sessions of the simulated person.

    python scripts/screenshots.py [--out assets]

It needs no display, and takes about two minutes.
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PIL import Image
from PyQt6.QtCore import QEventLoop, QTimer

from onlinebci.control.choosing.options import Choosing
from onlinebci.control.menu import menu_of
from onlinebci.control.replay import settings_for
from onlinebci.gui.app import main_window
from onlinebci.gui.choices import live_plan
from onlinebci.gui.flow import Flow
from onlinebci.session.demo import demo_calibration
from onlinebci.session.runner import Session
from onlinebci.storage.sessions import read_session

PATIENCE_MS = 300_000
ITEMS = "Lamp", "Television", "Water", "Open the window", "Music", "Call for help"


def wait(condition: Callable[[], object]) -> None:
    loop, timer = QEventLoop(), QTimer()
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start(20)
    QTimer.singleShot(PATIENCE_MS, lambda: loop.exit(1))
    if loop.exec():
        raise SystemExit("The window never showed what was to be pictured.")


def save(flow: Flow, path: Path) -> None:
    wait(lambda: True)
    flow.window.grab().save(str(path))
    # With a palette the file is a third of the size.
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=4, dither=Image.Dither.NONE)
    small.save(path, optimize=True)
    print(path)


def take(flow: Flow, out: Path) -> None:
    quick = demo_calibration(flow.context.home, realtime=False)
    calibration = Session(quick).run()
    plan = replace(quick, source=replace(quick.source, realtime=True))
    flow.ended(plan, replace(calibration, folder=calibration.folder.relative_to(flow.context.home.parent)))
    save(flow, out / "result.png")

    flow.check(plan, flow.start)
    wait(lambda: flow.window.page.traces.end > 1500)
    save(flow, out / "check.png")

    flow.session(live_plan(plan, calibration.model))
    page = flow.window.page
    wait(
        lambda: page.session.screen.done >= 14 and page.stage.scene.title == "right" and page.bar.levels["right"] > 0.66
    )
    save(flow, out / "live.png")
    page.back()
    wait(lambda: flow.window.page is not page)

    recording = read_session(flow.outcomes[-1].folder)
    flow.replay(recording, calibration.model, settings_for(recording))
    page = flow.window.page
    wait(lambda: page.playback)
    page.seek(recording.cues[-4].sample)
    wait(lambda: page.stage.scene.kind == "hit")
    save(flow, out / "replay.png")

    flow.offer_modes(plan, calibration.model)
    save(flow, out / "modes.png")

    choosing = Choosing(menu_of(ITEMS), seed=1)
    flow.session(replace(live_plan(plan, calibration.model), choosing=choosing, wishes=(ITEMS[2],)))
    page = flow.window.page
    wait(
        lambda: (
            (now := page.session.screen.choice) and now.rounds >= 3 and now.stage == "reading" and now.progress > 0.5
        )
    )
    save(flow, out / "choose.png")
    page.back()
    wait(lambda: flow.window.page is not page)

    flow.context.choose(subject=plan.subject, source="sim")
    flow.start()
    save(flow, out / "start.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[1] / "assets")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as folder, main_window(Path(folder, "onlinebci")) as flow:
        take(flow, out)


if __name__ == "__main__":
    main()
