"""What the HDF5 files of runs and of studies share: safe names, the header, the source, and clear errors."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np

from sim.errors import InputError, refuse
from sim.files import replacing
from sim.model.source import Source
from sim.version import VERSION

PROGRAM = "mechsim"
FORMAT_VERSION = 1
TEXT = h5py.string_dtype()
DAMAGE = (OSError, KeyError, ValueError, TypeError, IndexError, AttributeError, RuntimeError, OverflowError)


def escape(name: str) -> str:
    """A user's name as one step of an HDF5 path: "/", "%", control characters and a leading dot become %XX.

    So does the first letter of the name "time", which xarray would take for the dimension.
    """
    return re.sub(r"^\.|^t(?=ime\Z)|[/%\x00-\x1f]", lambda found: f"%{ord(found[0]):02X}", name)


def unescape(step: str) -> str:
    return unquote(step)


def storable(text: str) -> str:
    """HDF5 text is UTF-8 and ends at a NUL."""
    return text.replace("\0", "\ufffd").encode("utf-8", "replace").decode()


def to_json(value: object) -> str:
    return storable(json.dumps(value, ensure_ascii=False, default=lambda number: number.item()))


@contextmanager
def creating(path: str | Path, kind: str = "run") -> Iterator[Any]:
    """A new file with its header, which replaces `path` once it is whole."""
    # Through a Python file, a full disk is one OSError; HDF5's own driver is left unable to close the file.
    with (
        replacing(path) as temporary,
        temporary.open("rb+") as stream,
        h5py.File(stream, "w", libver=("v108", "v110"), track_order=True) as file,
    ):
        file.attrs.update(program=PROGRAM, program_version=VERSION, format_version=FORMAT_VERSION, kind=kind)
        yield file


@contextmanager
def opening(path: str | Path) -> Iterator[Any]:
    """A file of this program, to read. Whatever is wrong with it, also later in the block, is an InputError."""
    name = str(path)
    try:
        Path(path).open("rb").close()
    except OSError as error:
        raise refuse(name, f"cannot be read: {str(error.strerror).lower()}", "Check the file's name.") from error
    if not h5py.is_hdf5(path):
        raise refuse(name, "this is not an HDF5 file", "Give a result that `sim run` wrote.")
    try:
        with h5py.File(path, "r", locking=False) as file:
            if str(file.attrs.get("program")) != PROGRAM:
                raise refuse(
                    name, f"this HDF5 file was not written by {PROGRAM}", "Give a result that `sim run` wrote."
                )
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                rule = f"its format, version {version}, is newer than this program's, version {FORMAT_VERSION}"
                raise refuse(name, rule, f"Upgrade {PROGRAM} to {file.attrs.get('program_version')} or later.")
            yield file
    except InputError:
        raise
    except DAMAGE as error:
        rule = "the file is cut off" if "truncated" in str(error) else f"the file is damaged ({error})"
        raise refuse(name, rule, "Copy it again from where it was made, or repeat the run.") from error


def write_source(file: Any, source: Source) -> None:
    """The text is an attribute of the root; the tables that it names are byte arrays under /tables."""
    file.attrs.update(name=storable(source.name), scenario=storable(source.text), overrides=to_json(source.overrides))
    for number, (name, data) in enumerate(source.files.items()):
        table = file.create_dataset(f"tables/{number}/bytes", data=np.frombuffer(data, dtype=np.uint8))
        table.attrs.update(name=storable(name), units="1")
        table.make_scale("bytes")


def read_source(file: Any) -> Source:
    tables = [group["bytes"] for group in file.get("tables", {}).values()]
    files = {str(table.attrs["name"]): table[()].tobytes() for table in tables}
    return Source(str(file.attrs["name"]), str(file.attrs["scenario"]), json.loads(file.attrs["overrides"]), files)


def attach_scale(scale: Any, name: str, datasets: Sequence[Any]) -> None:
    """Make `scale` the dimension of one-dimensional datasets.

    This writes the two attributes of the HDF5 dimension scale specification once. The library's own call rewrites the
    scale's list for each dataset, which takes minutes for thousands.
    """
    scale.make_scale(name)
    if not datasets:
        return
    forward = np.empty(1, dtype=h5py.vlen_dtype(h5py.ref_dtype))
    forward[0] = np.array([scale.ref], dtype=h5py.ref_dtype)
    for dataset in datasets:
        dataset.attrs["DIMENSION_LIST"] = forward
    back = np.dtype([("dataset", h5py.ref_dtype), ("dimension", np.uint32)], align=True)
    scale.attrs["REFERENCE_LIST"] = np.array([(dataset.ref, 0) for dataset in datasets], dtype=back)
