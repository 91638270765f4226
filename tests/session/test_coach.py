import time

from onlinebci.session.coach import Coach, fit_so_far
from onlinebci.session.runner import Session
from tests.sessions import plan

CLASSES = ("left", "right")


def test_a_paced_refit_runs_elsewhere_and_gives_the_same_model(home):
    folders, flushes = [Session(plan(home)).run().folder], []
    coach = Coach(folders, CLASSES, lambda: flushes.append(1), paced=True)
    coach.refit()
    coach.refit()  # the first is still running, so this adds nothing
    deadline = time.monotonic() + 90
    while not (model := coach.take()) and time.monotonic() < deadline:
        time.sleep(0.05)
    coach.close()
    assert model.to_text() == fit_so_far(folders, CLASSES).to_text()
    assert (flushes, coach.take()) == ([1], None)
