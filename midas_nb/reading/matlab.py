"""The series in a MATLAB .mat file."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from midas_nb.errors import MidasError
from midas_nb.process.records import Array
from midas_nb.reading.options import Findings, listed, quoted
from midas_nb.reading.sizes import MAX_NESTING, check_bytes, check_shape
from midas_nb.reading.table_parts import unique_names

_HEADER_BYTES = 128
_COMPRESSED = 15
_SAVE_AGAIN = "Save plain arrays, as in save('data.mat', 'u', 'y', '-v7')."


def read_matlab(raw: bytes, variables: Sequence[str], findings: Findings) -> dict[str, Array]:
    """Vectors and the columns of matrices, also inside structs, that have one length."""
    found = dict(item for name, value in _load(raw).items() for item in _arrays(name, value, 0))
    usable = [name for name, value in found.items() if value is not None]
    if variables and usable:
        for name in variables:
            if not any(_belongs(key, name) for key in usable):
                raise MidasError(
                    f"there is no real array {quoted(name)}: choose from {listed(usable)}"
                )
        found = {k: v for name in variables for k, v in found.items() if _belongs(k, name)}
    arrays = {name: value for name, value in found.items() if value is not None}
    if not arrays:
        raise MidasError(
            "the file has no real vector or matrix (table, timeseries and iddata objects can be "
            f"read by MATLAB alone). {_SAVE_AGAIN}"
        )
    length = max(max(value.shape) for value in arrays.values())
    series = {name: value for name, value in arrays.items() if length in value.shape}
    if left_out := [name for name in found if name not in series]:
        message = f"{listed(left_out)}: not real series of {length} samples, as {listed([*series])}"
        if variables:
            raise MidasError(f"{message}. Choose variables of one length.")
        others = [name for name in left_out if name in arrays]
        advice = f"Choose with variables={others[0]!r}." if others else _SAVE_AGAIN
        findings.notes.append(f"left out {message}. {advice}")
    check_shape(length, sum(value.size for value in series.values()) // length)
    names, columns = [], []
    for name, value in series.items():
        matrix = value if len(value) == length else value.T
        for position, column in enumerate(matrix.T, 1):
            names.append(name if matrix.shape[1] == 1 else f"{name}{position}")
            columns.append(column.astype(float))
    return dict(zip(unique_names(names), columns, strict=True))


def _belongs(key: str, name: str) -> bool:
    return key == name or key.startswith(name + ".")


def _load(raw: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    if raw.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise MidasError(f"the file is in MATLAB's v7.3 (HDF5) format. {_SAVE_AGAIN}")
    try:
        _check_expansion(raw)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                shapes = [shape for _, shape, kind in whosmat(io.BytesIO(raw)) if kind != "sparse"]
            except TypeError:  # whosmat cannot list MATLAB's objects
                shapes = []
            check_shape(sum(map(math.prod, shapes)) // 100, 100)
            contents = loadmat(io.BytesIO(raw))
    except MidasError:
        raise
    except Exception as cause:  # scipy reports damage with many kinds of exception
        raise MidasError(f"the .mat file is damaged ({quoted(cause)}). {_SAVE_AGAIN}") from None
    return {_own_name(k, value): value for k, value in contents.items() if not k.startswith("__")}


def _own_name(name: str, value: Any) -> str:
    """scipy calls an object, such as a datetime, None, and keeps its name in a field."""
    if name == "None" and "s0" in (value.dtype.names or ()):
        return bytes(value["s0"][0]).decode(errors="replace")
    return name


def _check_expansion(raw: bytes) -> None:
    """Count what the compressed variables unpack to, without keeping it."""
    order = {b"IM": "<", b"MI": ">"}.get(raw[_HEADER_BYTES - 2 : _HEADER_BYTES])
    position, total = _HEADER_BYTES, 0
    while order and position + 8 <= len(raw):
        kind, size = struct.unpack_from(order + "II", raw, position)
        position += 8
        if kind == _COMPRESSED:
            unpacker = zlib.decompressobj()
            for start in range(position, min(position + size, len(raw)), 16_384):
                total += len(unpacker.decompress(raw[start : min(start + 16_384, position + size)]))
                check_bytes(total, "the unpacked .mat file is")
        position += size


def _arrays(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """Each real matrix by its dotted name, and None for data that cannot be a series."""
    if depth > MAX_NESTING:
        raise MidasError(f"{quoted(name)} is nested past the limit of {MAX_NESTING} levels")
    if type(value) is not np.ndarray:
        yield name, None
    elif value.dtype.names or value.dtype.kind == "O":
        items = value.ravel()
        if not value.dtype.names and len(items) > 1 and all(_is_scalar(item) for item in items):
            yield name, np.array([item.item() for item in items]).reshape(value.shape[0], -1)
            return
        fields = value.dtype.names or ()
        if fields and len(items) > 1 and all(_is_scalar(item[fields[0]]) for item in items):
            for field in fields:
                yield from _arrays(f"{name}.{field}", value[field], depth + 1)
            return
        for position, item in enumerate(items, 1):
            stem = name if len(items) == 1 else f"{name}{position}"
            for field in fields:
                yield from _arrays(f"{stem}.{field}", item[field], depth + 1)
            if not fields:
                yield from _arrays(stem, item, depth + 1)
    elif value.size > 1 and value.dtype.kind not in "US":
        matrix = value.squeeze()
        usable = value.dtype.kind in "biuf" and matrix.ndim <= 2
        yield name, matrix.reshape(len(matrix), -1) if usable else None


def _is_scalar(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "biuf"
