"""The arrays of a .npy or .npz file. Python objects are never loaded, since that could run code."""

import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from onlinebci.base.errors import InputError
from onlinebci.storage.formats.packed import check_unpacked

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, MemoryError, OverflowError, RuntimeError, TokenError)


def _array(file: IO[bytes], name: str, required: bool) -> Any:
    try:
        return np.lib.format.read_array(file, allow_pickle=False)
    except ValueError as error:
        if "pickle" not in str(error):
            raise
        refusal = InputError(
            f"Its array {name} holds Python objects, which need pickle and could run code. "
            "Save numbers or text instead, with .astype(float) or .astype(str)."
        )
        if required:
            raise refusal from error
        return refusal  # for whoever asks for this array


def load_numpy(path: Path, *, archive: bool) -> dict[str, Any]:
    try:
        if not archive:
            with path.open("rb") as file:
                return {"data": _array(file, path.stem, True)}
        with zipfile.ZipFile(path) as packed:
            members = [item for item in packed.infolist() if item.filename.endswith(".npy")]
            check_unpacked(sum(item.file_size for item in members), path.stat().st_size)
            arrays = {}
            for item in members:
                with packed.open(item) as file:
                    arrays[item.filename.removesuffix(".npy")] = _array(file, item.filename.removesuffix(".npy"), False)
            return arrays
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{error.strerror or error}. Check the path.") from error
    except _DAMAGE as error:
        raise InputError("It is damaged, or is no file of NumPy's. Save it again with numpy.savez.") from error
