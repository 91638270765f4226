"""A person for closed-loop benchmarks, spliced together from their own cued recordings.

Whatever is asked for is answered with a real trial of that class, drawn at random. Trials come up again and again, and
the person neither learns nor tires, so this compares designs. It is no study of users.
"""

import numpy as np
from scipy import signal

TICK_S = 0.1
_BLEND_S = 0.1
_ONSET_S = 0.5  # left out of a trial that prolongs an effort, as the rhythms are still at rest there


def _spliceable(run):
    """3 to 44 Hz: offsets and mains would leave a step at every splice."""
    notches = [signal.tf2sos(*signal.iirnotch(hz, 10, run.sfreq)) for hz in (50, 60)]
    sections = np.vstack([signal.butter(6, (3, 44), "bandpass", fs=run.sfreq, output="sos"), *notches])
    return signal.sosfiltfilt(sections, run.data.astype(float)).astype(np.float32)


class RecordedPerson:
    def __init__(self, runs, classes, seed):
        self.sfreq, self.ch_names, self.random = runs[0].sfreq, runs[0].ch_names, np.random.default_rng(seed)
        self.movements = [name for name in classes if name != "rest"]
        self.now_s, self._doing, self._tick = 0.0, None, round(TICK_S * self.sfreq)
        self._trials = {}
        """By class: each trial, and up to 4 s of the pause after it."""
        for run in runs:
            x, starts = _spliceable(run), [cue.sample for cue in run.cues] + [run.n_samples]
            for cue, following in zip(run.cues, starts[1:], strict=True):
                trial, pause = np.split(x[:, cue.sample : following], [cue.length], axis=1)
                if trial.shape[1] > 1.5 * self.sfreq:
                    self._trials.setdefault(cue.label, []).append((trial, pause[:, : round(4 * self.sfreq)]))
        # Cued rest where there is any; else the pauses, once the rebound is past.
        pauses = [pause for trials in self._trials.values() for _, pause in trials if pause.shape[1] > self.sfreq]
        self._rests = [trial for trial, _ in self._trials.get("rest", ())]
        self._rests = self._rests or [pause[:, pause.shape[1] // 3 :] for pause in pauses]
        self._coming = self._pause = self.any_of(self._rests)

    def any_of(self, options):
        return options[self.random.integers(len(options))]

    def imagine(self, label):
        """None relaxes."""
        if label != self._doing:
            self._doing = label
            if label is None and self._pause.shape[1] > self.sfreq / 2:
                self._splice(self._pause)
            else:
                self._splice(self._fresh(0))

    def drive(self, program, seconds):
        """Feed the program tick by tick, and yield each tick's events."""
        while self.now_s < seconds:
            if self._coming.shape[1] < self._tick + _BLEND_S * self.sfreq:
                self._splice(self._fresh(round(_ONSET_S * self.sfreq)))
            samples, self._coming = np.split(self._coming, [self._tick], axis=1)
            self.now_s += self._tick / self.sfreq
            yield program.push(samples)

    def _fresh(self, skipped):
        if self._doing is None:
            return self.any_of(self._rests)
        trial, self._pause = self.any_of(self._trials[self._doing])
        return trial[:, skipped:]

    def _splice(self, piece):
        """A blend of constant power."""
        n = min(round(_BLEND_S * self.sfreq), piece.shape[1], self._coming.shape[1])
        share, piece = np.linspace(0, 1, n), piece.copy()
        piece[:, :n] = np.sqrt(share) * piece[:, :n] + np.sqrt(1 - share) * self._coming[:, :n]
        self._coming = piece
