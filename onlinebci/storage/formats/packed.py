"""Compressed files: unpacked into a temporary folder, piece by piece, and then read like any other."""

import bz2
import gzip
import lzma
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from onlinebci.base.errors import InputError
from onlinebci.base.files import disk_error
from onlinebci.base.types import Progress

MAX_FILE_BYTES = 8_000_000_000
PACKED = ("gzip", "bzip2", "xz", "zip")
_STREAMS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_PIECE_BYTES = 1_000_000
_ANY_RATIO_BYTES = 64_000_000
_BEST_RATIO = 60  # EEG is noisy, and packs to a tenth at best; a railed board's text to about a thirtieth


def check_unpacked(size: float, packed: float) -> None:
    """Refuse `size` bytes that came out of `packed`, long before a file that never ends has reached the limit."""
    limit = f"the limit of {MAX_FILE_BYTES // 10**9} GB"
    if size > MAX_FILE_BYTES:
        raise InputError(f"It unpacks to more than {limit}. Split the recording in it.")
    if size > _ANY_RATIO_BYTES + _BEST_RATIO * packed:
        raise InputError(
            f"It unpacks to over {_BEST_RATIO} times its size, which no EEG does, and may be larger than {limit}. "
            "If you trust it, unpack it yourself."
        )


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """The one file of an archive, apart from those that macOS adds."""
    files = [item for item in archive.infolist() if not item.is_dir()]
    files = [item for item in files if not PurePosixPath(item.filename).name.startswith((".", "__MACOSX"))]
    if len(files) != 1:
        listed = "".join(f" {item.filename[:60]}," for item in files[:3])
        raise InputError(f"It is an archive of {len(files)} files:{listed[:-1]}. Unpack it, and give the recording.")
    if files[0].flag_bits & 1:
        raise InputError("It is an archive with a password. Unpack it, and give the recording.")
    check_unpacked(files[0].file_size, files[0].compress_size)
    return files[0]


def _copy(source: IO[bytes], file: IO[bytes], size: int, out: Path, progress: Progress) -> None:
    with out.open("wb") as target:
        while piece := source.read(_PIECE_BYTES):
            try:
                target.write(piece)
            except OSError as error:
                raise disk_error(out, error) from error
            check_unpacked(target.tell(), file.tell())
            if target.tell() > _ANY_RATIO_BYTES:
                check_unpacked(target.tell() * size / file.tell(), size)  # what the whole will come to
            progress(min(1.0, file.tell() / size))


@contextmanager
def unpacked(path: Path, kind: str, progress: Progress) -> Iterator[Path]:
    """The file inside, under a name with its own suffix."""
    with tempfile.TemporaryDirectory(prefix="onlinebci-", ignore_cleanup_errors=True) as folder:
        with ExitStack() as stack:
            file, name = stack.enter_context(path.open("rb")), path.stem
            if kind == "zip":
                archive = stack.enter_context(zipfile.ZipFile(file))
                member = _only_member(archive)
                source, name = stack.enter_context(archive.open(member)), member.filename
            else:
                source = stack.enter_context(_STREAMS[kind](file))
            suffix = PurePosixPath(name).suffix[:8]
            inner = Path(folder, "unpacked" + suffix * suffix[1:].isalnum())
            _copy(source, file, path.stat().st_size, inner, progress)
        yield inner
