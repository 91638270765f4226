"""Finding the level and the noise of a person's rest today, in scores that also hold their efforts.

A running mean would take efforts for the level, and a mean that leaves the high scores out would sink while the person
rests. So this is the forward filter of a hidden Markov model (Rabiner 1989). Its state is the level, on a grid; the
person's mood, which is idle, busy or repeating one command; how strong their efforts are; and whether they now rest,
imagine the class, or imagine another. Each command has a filter of its own, over its lead.

Leads are in standard units: at rest, the mean over T seconds varies by 1 / sqrt(T).
"""

import math

import numpy as np

from onlinebci.base.types import Floats

# What recorded people do (docs/free-control.md). Halving or doubling a rate changes little.
_EFFECTS = np.array([1.1, 2.2])  # by how much an effort raises its lead: an average person's, and a good one's
_ONSETS_PER_S = np.array([0.005, 0.12])  # efforts that begin in a second of rest, when idle and when busy
_REPEATS_PER_S = 0.3  # the same while repeating one command
_MOOD_SHARES = np.array([0.42, 0.42, 0.08, 0.08])  # idle, busy, repeating this command, and repeating another
_ENDS_PER_S, _MOOD_CHANGES_PER_S = 0.2, 0.006
_FIRST_SD, _WANDER_SD = 0.7, 0.015  # how far the level is from calibration's, and how far it moves in a second
_STEP_SD, _TAIL_DOF = 0.85, 8  # a step's mean follows Student's t; it varies less than 1, as slow waves add to that
_CELL = 0.2
_GRID = _CELL * np.arange(-12, 13)
_FAR = 2.8  # a lead beyond this is an effort or a fault, and says nothing of the level
# The noise in calibration counts as this many steps, and the last figure is the memory in steps.
_NOISE_HEAD_START, _NOISE_MEMORY = 20, 180
_JITTER_TO_NOISE = 1.35 / math.sqrt(2)  # from the change between two steps, as measured on recorded rest


class Baseline:
    """Takes each command's mean lead over a step, in calibration's standard units and against calibration's level."""

    def __init__(self, n_classes: int, n_commands: int, step_s: float) -> None:
        self.level: Floats = np.zeros(n_commands)
        self.noise = 1.0
        """Today's standard unit, in calibration's."""
        self._step_s, self._steps, self._variance = step_s, 0, 1.0
        self._previous: Floats | None = None
        # Another class's effort lowers this one's lead by its share in the mean of the others.
        self._means = _GRID[:, None, None] + _EFFECTS[:, None] * [0, 1, -1 / (n_classes - 1)]
        onsets, ends = -np.expm1(-step_s * _ONSETS_PER_S), -math.expm1(-step_s * _ENDS_PER_S)
        from_rest = [(1 - onset, onset / n_commands, onset - onset / n_commands) for onset in onsets]
        repeat = -math.expm1(-step_s * _REPEATS_PER_S)
        from_rest += [(1 - repeat, repeat, 0), (1 - repeat, 0, repeat) if n_commands > 1 else from_rest[0]]
        self._transitions = np.array([(row, (ends, 1 - ends, 0), (ends, 0, 1 - ends)) for row in from_rest])
        self.restart(self.level)

    def restart(self, level: Floats) -> None:
        """Forget all that was seen, and take it that rest is near this level."""
        self.level = self._origin = level
        self._belief = np.zeros((len(level), len(_GRID), len(_MOOD_SHARES), len(_EFFECTS), 3))
        """(commands, level, mood, effect, state)"""
        self._belief[..., 0] = np.exp(-0.5 * (_GRID / _FIRST_SD) ** 2)[:, None, None] * _MOOD_SHARES[:, None]

    def push(self, leads: Floats) -> bool:
        """Whether the step was near enough to rest to learn from."""
        self._follow_noise(leads)
        if np.abs(leads - self.level).max() > _FAR * self.noise:
            return False
        errors = ((leads - self._origin) / self.noise)[:, None, None, None] - self._means
        likelihood = (1 + errors**2 * (self._step_s / _STEP_SD**2 / _TAIL_DOF)) ** (-(_TAIL_DOF + 1) / 2)
        belief = self._predict() * likelihood[:, :, None]
        self._belief = belief / belief.sum(axis=(1, 2, 3, 4), keepdims=True)
        offsets = self._belief.sum(axis=(2, 3, 4)) @ _GRID
        self.level = self._origin + self.noise * offsets
        # The grid goes with the level, so that no drift can leave it.
        cells = np.trunc(offsets / _CELL).astype(int)
        for k in np.flatnonzero(cells):
            self._belief[k] = np.roll(self._belief[k], -cells[k], axis=0)
        self._origin = self._origin + self.noise * _CELL * cells
        return True

    def _predict(self) -> Floats:
        belief = self._belief @ self._transitions
        redrawn = belief.sum(axis=2, keepdims=True) * _MOOD_SHARES[:, None, None]
        belief += _MOOD_CHANGES_PER_S * self._step_s * (redrawn - belief)
        flow = _WANDER_SD**2 * self._step_s / (2 * _CELL**2) * (belief[:, 1:] - belief[:, :-1])
        belief[:, :-1] += flow
        belief[:, 1:] -= flow
        return np.asarray(belief + 1e-7)  # nothing is ever ruled out

    def _follow_noise(self, leads: Floats) -> None:
        """From the change between steps, which neither the level nor a held effort touches."""
        previous, self._previous = self._previous, leads
        if previous is None:
            return
        self._steps += 1
        variance = float(np.mean((leads - previous) ** 2)) * self._step_s * _JITTER_TO_NOISE**2
        # The cap keeps the edges of efforts out.
        change = min(variance, 5 * self._variance) - self._variance
        self._variance = max(self._variance + change / min(_NOISE_HEAD_START + self._steps, _NOISE_MEMORY), 0.1)
        # Each of the two misjudges slow waves by about a fifth, so they meet half way, unless today is far noisier.
        today = math.sqrt(self._variance)
        self.noise = max(math.sqrt(today), 0.85 * today)
