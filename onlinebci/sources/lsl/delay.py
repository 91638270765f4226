"""How late an LSL stream's samples arrive, as far as their time stamps can be believed."""

from collections import deque
from itertools import islice

import numpy as np

_NEGLIGIBLE_S = 0.03  # under a hop, and about what stamps made at the moment of sending are out by
_LONGEST_S = 30.0  # older stamps count from some other origin
_SLACK_S = 0.25  # how far uneven stamps may run backwards or ahead
_HISTORY_S = 600
_CREEP_S = 0.003  # more than the promptest arrival of a few seconds varies by
_FEWEST_S = 8
_WHOLE = 0.02  # of a sample period


class DelayGauge:
    """Believes stamps that are on LSL's clock and neither jump nor drift.

    Some senders make their stamps by counting samples at the stated rate. Where the amplifier is a little slower, these
    fall ever further behind, and look like a delay that keeps growing.
    """

    def __init__(self, stated_hz: float) -> None:
        self._stated_hz = stated_hz
        self._least_s: deque[float] = deque(maxlen=_HISTORY_S)  # the least age in each second
        self._second_ends_s = -np.inf
        self._last_stamp_s: float | None = None
        self._counted, self._jumped, self._creeping = True, False, False

    def delay_s(self, stamp_s: float, age_s: float) -> float:
        """How long ago a pull's last sample was measured; 0 where that is unknown or negligible.

        `stamp_s` is its stamp as sent, and `age_s` how old that was on arrival, by this computer's LSL clock.
        """
        if self._last_stamp_s is not None:
            step_s = stamp_s - self._last_stamp_s
            periods = step_s * self._stated_hz
            self._counted &= bool(abs(periods - np.rint(periods)) < _WHOLE)
            self._jumped |= step_s < -_SLACK_S
        self._jumped |= age_s < -_SLACK_S
        self._last_stamp_s = stamp_s
        self._note(stamp_s + age_s, age_s)
        believed = age_s < _LONGEST_S and not (self._jumped or (self._counted and self._creeping))
        lately_s = min(islice(reversed(self._least_s), 2))
        return age_s if believed and lately_s > _NEGLIGIBLE_S else 0.0

    def _note(self, now_s: float, age_s: float) -> None:
        if now_s < self._second_ends_s:
            self._least_s[-1] = min(self._least_s[-1], age_s)
            return
        if len(self._least_s) >= _FEWEST_S:
            # A true delay may change once, but does not grow through every quarter.
            quarters = [part.min() for part in np.array_split(np.array(self._least_s), 4)]
            self._creeping = bool((np.diff(quarters) > _CREEP_S).all())
        self._least_s.append(age_s)
        self._second_ends_s = now_s + 1
