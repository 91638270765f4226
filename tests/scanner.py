"""Windows' virus scanners, imitated on any system."""

import errno
import os
from collections import Counter


def hold_files(monkeypatch, refusals=2):
    """Refuse the first tries to rename, remove or sync anything, as Windows does while a scanner has it open."""
    tries = Counter()

    def held(name, function):
        def call(target, *rest, **options):
            tries[name, target] += 1
            if tries[name, target] <= refusals:
                raise PermissionError(errno.EACCES, "The file is being used by another process", str(target))
            return function(target, *rest, **options)

        return call

    for name in ("rename", "replace", "unlink", "fsync"):
        monkeypatch.setattr(os, name, held(name, getattr(os, name)))
    return tries
