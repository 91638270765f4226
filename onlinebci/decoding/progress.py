"""Sharing out one measure of progress among the steps of a job."""

from collections.abc import Collection, Iterator
from typing import TypeVar

from onlinebci.base.types import Progress

T = TypeVar("T")


def part(progress: Progress, start: float, end: float) -> Progress:
    return lambda done: progress(min(end, start + (end - start) * done))


def steps(items: Collection[T], progress: Progress) -> Iterator[tuple[T, Progress]]:
    """Each item with the progress of its own equal share, which is told to be complete when the next is asked for."""
    for index, item in enumerate(items):
        yield item, part(progress, index / len(items), (index + 1) / len(items))
        progress((index + 1) / len(items))
