"""Models for a calibration's feedback: from anatomy at first, and then from the trials so far."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from onlinebci.base.errors import OnlineBCIError
from onlinebci.decoding.model import Model, load_model
from onlinebci.decoding.training import prior_model, train
from onlinebci.storage.sessions import DATA_FILE, read_session

# A refit waits until the signal has grown by this factor: before then it would change little, and all of a
# calibration's refits together cost only a few times the last, however long it is. Each break of `standard` gets one.
_GROWTH = 1.4


def fit_so_far(folders: Sequence[Path], classes: Sequence[str]) -> Model | None:
    """The default decoder whatever the session will train, because it is quick and answers at every hop."""
    with suppress(OnlineBCIError):
        recordings = [read_session(folder) for folder in folders]
        with suppress(OnlineBCIError):
            return train([recording for recording in recordings if recording.cues], classes=classes, estimate=False)
        return prior_model(recordings[-1], classes)
    return None


class Coach:
    """Fits in another process, since a thread would compete with the real-time loop for the interpreter."""

    def __init__(self, folders: Sequence[Path], classes: Sequence[str], flush: Callable[[], None], paced: bool) -> None:
        """`flush` brings the last folder up to date. A session that is not `paced` by a clock just waits."""
        self._folders, self._classes, self._flush, self._paced = folders, classes, flush, paced
        self._fitted: list[Model] = []
        self._thread: threading.Thread | None = None
        self._closed = threading.Event()
        self._fitted_bytes = 0

    def refit(self) -> None:
        if not self._paced:
            if self._is_due() and (model := fit_so_far(self._folders, self._classes)):
                self._fitted.append(model)
        elif not (self._thread and self._thread.is_alive()):
            self._thread = threading.Thread(target=self._refit_elsewhere, name="coach", daemon=True)
            self._thread.start()

    def take(self) -> Model | None:
        """A model that was fitted since the last call."""
        return self._fitted.pop(0) if self._fitted else None

    def close(self) -> None:
        self._closed.set()
        if self._thread:
            self._thread.join()

    def _is_due(self) -> bool:
        """Bring the recording up to date, and say whether enough has been added since the last refit."""
        self._flush()
        with suppress(OSError):
            size = sum((folder / DATA_FILE).stat().st_size for folder in self._folders)
            if size >= _GROWTH * self._fitted_bytes:
                self._fitted_bytes = size
                return True
        return False

    def _refit_elsewhere(self) -> None:
        if not self._is_due():
            return
        # Feedback is an aid: where this fails, the calibration goes on with the model that it has.
        with suppress(OSError, OnlineBCIError), tempfile.TemporaryDirectory() as scratch:
            out = Path(scratch, "model.json")
            command = [sys.executable, "-P", "-m", __name__, out, json.dumps(self._classes), *self._folders]
            quiet = subprocess.DEVNULL
            with subprocess.Popen(
                list(map(str, command)), stdin=quiet, stdout=quiet, stderr=quiet, env=_one_thread()
            ) as child:
                while child.poll() is None:
                    if self._closed.wait(0.1):
                        child.kill()
                        return
            self._fitted.append(load_model(out))


def _one_thread() -> dict[str, str]:
    return {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(10)
    if fitted := fit_so_far([Path(folder) for folder in sys.argv[3:]], json.loads(sys.argv[2])):
        fitted.save(sys.argv[1])
