"""The rate and the losses that time stamps show.

Stamps are exact, or they are arrival times. Those come late by a varying delay, and often in bursts, of which only the
last sample is stamped near its true time. A sample's lag is its stamp less its place in the count times the period.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.base.types import Floats, Ints
from onlinebci.storage.formats.timing import places_of

CLOCK_SLACK = 0.012
"""An amplifier's clock and the computer's differ by up to a percent or so. 250 and 256 Hz are twice this apart."""
_COMMON_SFREQ = (100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048, 4000, 8000, 16000)
_SMALLEST_GAP_S = 0.1  # uneven stamps cannot show a smaller one by itself
_SETTLE_S = 2.0  # a link that only stalled has caught up by then
_MOST_PAIRS = 100_000
_COARSEST_S = 5.0  # stamps that change more seldom cannot place a loss
_JITTER_S = 0.25  # over this time, the lag changes by jitter alone
_SHORTEST_STRETCH_S = 0.5  # rows that take longer between two waits are a stretch between pauses, not a burst
_MOST_LOST = 0.3
_HIDDEN_BY_JITTER = 0.04  # the share by which the slowest rate that fits may fall short of the true one
_FEWEST_STAMPS = 20


class Rate(NamedTuple):
    hz: float
    exact: bool = False
    """The stamps are the samples' own times."""
    doubt: float = 0.0
    """The share by which `hz` may be off, where bursts leave few stamps to go by."""

    @property
    def nominal(self) -> float:
        """The rate that the amplifier was set to."""
        nearest = min(_COMMON_SFREQ, key=lambda sfreq: abs(sfreq - self.hz))
        if abs(self.hz / nearest - 1) < (2e-4 if self.exact else CLOCK_SLACK):
            return float(nearest)
        return round(self.hz, 3 if self.exact else 1)

    def possible(self) -> list[float]:
        """One rate if the stamps settle it, else the likeliest first."""
        if self.doubt <= CLOCK_SLACK:
            return [self.nominal]
        common = sorted(map(float, _COMMON_SFREQ), key=lambda sfreq: abs(math.log(sfreq / self.hz)))
        near = [sfreq for sfreq in common if abs(self.hz / sfreq - 1) < self.doubt]
        return near or [round(self.hz, 1), common[0]]


def _filled(values: Floats) -> Floats:
    """Missing values put in line with their neighbours."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) in (0, len(values)):
        return values
    rows, step = np.arange(len(values)), float(np.median(np.diff(values[known]))) if len(known) > 1 else 0.0
    return np.asarray(np.interp(rows, known, values[known] - step * known) + step * rows)


def _slope(seconds: Floats, places: Ints, span: int) -> float:
    # The median of a long file needs only some of its pairs. They are drawn unevenly, to keep in step with no burst.
    count = len(seconds) - span
    first = np.arange(count) if count <= _MOST_PAIRS else np.random.default_rng(0).integers(count, size=_MOST_PAIRS)
    last = first + span
    return float(np.median((seconds[last] - seconds[first]) / np.maximum(places[last] - places[first], 1)))


def _rough_period(stamps: Floats) -> float:
    return _slope(stamps, np.arange(len(stamps)), int(np.clip(len(stamps) // 4, 1, 1000)))


def _burst_ends(seconds: Floats) -> Ints | None:
    """The last row of each burst but the file's last, which may be cut short; None if the rows come one by one."""
    steps = np.diff(seconds)
    usual, rough = float(np.median(steps)), _rough_period(seconds)
    if usual * len(steps) < _SHORTEST_STRETCH_S:
        rough = float(steps.mean())  # a few bursts, each too long for `rough` to reach across
    ends = np.flatnonzero(steps > 1.5 * rough)
    is_burst = usual * len(steps) / (len(ends) + 1) < _SHORTEST_STRETCH_S
    return ends if usual <= 0 or (is_burst and (steps < 0.5 * rough).mean() > 0.6) else None


def _period(seconds: Floats, places: Ints, ends: Ints | None) -> float:
    """The typical time a sample takes, over stretches long enough to even out jitter."""
    rows = int(np.clip(len(seconds) // 8, 1, 1000))
    if ends is None:
        pauses = np.count_nonzero(np.diff(seconds) > _SHORTEST_STRETCH_S)
        return _slope(seconds, places, int(np.clip(len(seconds) // (4 * pauses + 1), 1, rows)))
    if len(ends) < 2:
        return float(seconds[-1] - seconds[0]) / (int(ends[0]) + 1 if len(ends) else len(seconds))
    return _slope(seconds[ends], places[ends], max(1, rows * len(ends) // len(seconds)))


def tidy(stamps: Floats, scale: float | None = None) -> tuple[Floats | None, list[str]]:
    """Stamps as seconds that run forward, or None if they are too coarse to use. `scale` is seconds per unit."""
    if np.isfinite(stamps).sum() < 2:
        return None, []
    if np.nanmedian(stamps) > 1e8:
        stamps = np.where(stamps == 0, np.nan, stamps)
    stamps = _filled(stamps).copy()
    if len(stamps) > 2:
        # One wild stamp is no gap: take the middle of each three.
        stamps[1:-1] = np.clip(stamps[1:-1], np.minimum(stamps[:-2], stamps[2:]), np.maximum(stamps[:-2], stamps[2:]))
    steps = np.diff(stamps)
    if (steps < 0).mean() > 0.9:
        raise InputError("Its time runs backwards. Sort the rows from the earliest to the latest.")
    usual = float(np.median(steps))
    back = steps < -10 * np.quantile(np.abs(steps), 0.99) if usual <= 0 else steps < -50 * usual
    steps[back] = max(usual, 0)
    elapsed = np.concatenate([[0], np.cumsum(steps)]) if back.any() else stamps - stamps[0]
    period = _rough_period(elapsed)
    period = period if period > 0 else float(elapsed[-1]) / len(steps)
    if not (period > 0 and elapsed[-1] > 0):
        return None, []
    scale = scale or next((scale for scale in (1, 1e-3, 1e-6) if period * scale < 0.2), 1e-9)
    notes = [f"The time steps back ({back.sum()}x). The rows were kept in the file's order."] if back.any() else []
    return elapsed * scale, notes


def _lasting_delays(seconds: Floats, places: Ints, period: float, ends: Ints | None) -> dict[int, float]:
    """Row to delay in samples, wherever the stamps fall behind the rows and stay behind."""
    burst = 0 if ends is None else float(np.median(np.diff(ends, prepend=0, append=len(seconds))))
    if burst * period > _COARSEST_S or not period > 0:
        return {}
    lag = seconds - places * period
    smallest, window = max(_SMALLEST_GAP_S, 2 * period), max(2, round(min(max(_SETTLE_S / period, 2 * burst), 1e5)))
    delays, since, last = {}, 0, len(lag) - 2 if ends is None else int(ends.max(initial=0))
    for row in (np.flatnonzero(np.diff(lag) > smallest) + 1).tolist():
        delay = lag[row : row + window].min() - lag[max(since, row - window) : row].min()
        if delay > max(smallest, (lag[row] - lag[row - 1]) / 3) and row <= last:
            delays[row], since = float(delay / period), row
    return delays


def _fitted(seconds: Floats, places: Ints, breaks: Ints, ends: Ints | None, period: float) -> Rate:
    """One slope for all the stretches between `breaks`, each with its own start."""
    rows = np.arange(len(seconds)) if ends is None else ends
    if len(rows) < 2:
        return Rate(1 / period, doubt=math.inf)
    stretch = np.searchsorted(breaks, rows, "right")
    sizes = np.maximum(np.bincount(stretch), 1)
    x, y = (values - (np.bincount(stretch, values) / sizes)[stretch] for values in (places[rows], seconds[rows]))
    if not x @ y > 0:
        return Rate(1 / period, doubt=0.0 if ends is None else math.inf)
    slope = float(x @ y / (x @ x))
    if ends is None:
        return Rate(1 / slope)
    # Four standard errors. A few bursts cannot show their own jitter, which is then taken as two samples.
    jitter = max(float(np.std(y / slope - x)), 2.0 if len(ends) < 4 else 0.0)
    return Rate(1 / slope, doubt=4 * jitter / math.sqrt(x @ x))


def add_whole_turns(counted: Ints, cycle: int, seconds: Floats) -> tuple[Ints, Rate | None]:
    """A counter's losses, with the whole turns of `cycle` samples that only the clock can show; and the rate."""
    missing, places, ends = counted.copy(), places_of(counted), _burst_ends(seconds)
    period = _period(seconds, places, ends)
    if not period > 0:
        return missing, None
    delays = _lasting_delays(seconds, places, period, ends)
    for row, delay in delays.items():
        missing[row] += cycle * round(min(delay, 1e12) / cycle) if cycle else 0
    if ends is None:
        return missing, Rate(1 / period)
    return missing, _fitted(seconds, places, np.array(list(delays), dtype=int), ends, period)


def missing_by_stamps(seconds: Floats) -> tuple[Ints, Rate]:
    """The losses before each row, and the rate."""
    rows, steps, ends = np.arange(len(seconds)), np.diff(seconds), _burst_ends(seconds)
    missing, period = np.zeros(len(seconds), dtype=np.int64), _period(seconds, rows, ends)
    usual = steps[(steps > 0) & (steps < 1.6 * np.median(steps))]
    ticks = steps / usual.mean() if len(usual) > 0.8 * len(steps) else np.zeros(1)
    exact = bool(np.all((ticks > 0.5) & ((np.abs(ticks - np.rint(ticks)) < 0.3) | (ticks > 4))))
    # Within a burst the stamps may be even too, but far closer together than the samples.
    if exact := exact and ends is None and period < 2 * float(usual.mean()):
        missing[1:] = np.rint(ticks.clip(max=1e12)) - 1
    else:
        for row, delay in _lasting_delays(seconds, rows, period, ends).items():
            missing[row] = round(min(delay, 1e12))
    return missing, _fitted(seconds, rows, np.flatnonzero(missing), ends, period)._replace(exact=exact)


def _fall(seconds: Floats, places: Ints, hz: float) -> float:
    """The most that the lag ever shrinks. At the true rate that is the jitter, since a loss only adds to the lag."""
    lag = seconds - places / hz
    return float((np.maximum.accumulate(lag) - lag).max())


def _slowest_rate(seconds: Floats, places: Ints, mean_hz: float) -> float | None:
    """The lowest rate at which no stretch of rows comes sooner than it could; None if the mean rate is such a one."""
    lag, reach = seconds - places / mean_hz, max(1, round(_JITTER_S * len(seconds) / float(seconds[-1] - seconds[0])))
    jitter = max(float((lag[:-k] - lag[k:]).max(initial=0)) for k in {min(reach, 2**i) for i in range(12)})
    allowed = 1.5 * jitter + 2 / mean_hz
    low, high = mean_hz * (1 + CLOCK_SLACK / 2), mean_hz / (1 - _MOST_LOST)
    if _fall(seconds, places, low) <= allowed or _fall(seconds, places, high) > allowed:
        return None
    while high / low > 1.001:
        middle = (low + high) / 2
        low, high = (low, middle) if _fall(seconds, places, middle) <= allowed else (middle, high)
    return high


def _staircase(seconds: Floats, rows: Ints, hz: float, packet: int, count: int) -> Ints:
    """The losses as the steps of the lag's floor, in whole packets. `seconds` are the stamps of `rows`."""
    floor = np.minimum.accumulate((seconds * hz - rows)[::-1])[::-1]
    lost = packet * np.rint((floor - floor[0]) / packet).clip(0, 1e12).astype(np.int64)
    missing = np.zeros(count, dtype=np.int64)
    missing[rows[:-1] + 1] = np.diff(lost)
    return missing


def _wanders(seconds: Floats, places: Ints, hz: float) -> bool:
    """Whether the lag strays like a sum of random losses. Jitter alone is no larger over long spans than short ones."""
    lag, span = seconds - places / hz, len(seconds) // 4
    return bool(np.std(lag[span:] - lag[:-span]) > max(1.6 * np.std(np.diff(lag)), 2 / hz))


def _packet_rate(seconds: Floats, sizes: Ints, size: int) -> float:
    """The rate by the wait for a whole packet of `size` rows, leaving out the waits that span a lost one."""
    waits = np.diff(seconds)[sizes == size]
    waits = waits[np.abs(waits - np.median(waits)) <= 0.6 * np.median(waits)]
    return size / max(float(waits.mean()), 1e-9)


def with_small_losses(seconds: Floats, missing: Ints, rate: Rate, expected: Sequence[float]) -> tuple[Ints, Rate]:
    """Find losses that are each smaller than the jitter, and together pass for a lower rate.

    Between two losses the rows come at the true rate, which is thus a known one just above the slowest that fits.
    """
    ends = _burst_ends(seconds)
    rows = np.arange(len(seconds)) if ends is None else ends
    if rate.exact or len(rows) < _FEWEST_STAMPS or not seconds[rows[-1]] > seconds[rows[0]]:
        return missing, rate
    stamps, places, sizes = seconds[rows], places_of(missing)[rows], np.diff(rows)
    size, candidates = int(np.bincount(sizes).argmax()), sorted(map(float, expected or _COMMON_SFREQ))
    packet_hz = _packet_rate(stamps, sizes, size)
    is_known = any(abs(rate.hz / sfreq - 1) < CLOCK_SLACK for sfreq in candidates)
    slowest = _slowest_rate(stamps, places, rate.hz)
    if is_known and (slowest is None or slowest < rate.hz * (1 + CLOCK_SLACK)):
        return missing, rate
    if slowest is None and not _wanders(stamps, places, rate.hz):
        return missing, rate
    slowest = slowest or rate.hz
    fitting = [sfreq for sfreq in candidates if 1 - _MOST_LOST < slowest / sfreq < 1 + CLOCK_SLACK / 2]
    if not expected:
        # Where losses follow each other closely no stretch shows the whole rate, but whole packets may.
        by_packets = [sfreq for sfreq in fitting if size > 1 and abs(packet_hz / sfreq - 1) < CLOCK_SLACK]
        fitting = by_packets or [sfreq for sfreq in fitting if slowest / sfreq > 1 - _HIDDEN_BY_JITTER]
    if fitting:
        packet = size if (sizes == size).mean() > 0.9 else 1
        return _staircase(stamps, rows, max(fitting[0], slowest), packet, len(seconds)), Rate(fitting[0])
    return missing, rate if is_known or ends is None else rate._replace(doubt=math.inf)
