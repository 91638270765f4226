"""Learning from all of a person's days, behind the window's progress bar."""

from collections.abc import Callable

from onlinebci.gui.jobs import Job
from onlinebci.gui.page import Page
from onlinebci.session.all_days import Training, keep, train_on_all_days
from onlinebci.session.plan import Plan


def learn(page: Page, plan: Plan, done: Callable[[Training], object]) -> None:
    """The model becomes the person's latest only if it is usable: one click must not take their yes and no away."""

    def work(job: Job) -> Training:
        training = train_on_all_days(plan.home, plan.subject, plan.decoder, progress=job.progress)
        if training.model.usable:
            keep(training, plan.home, plan.subject)
        return training

    page.run(work, done, "Learning from all sessions")
