"""Read the variables of a MAT-file (versions 5 to 7) into the values that a .m file gives.

SciPy's reader crashes the process on some damaged files, so the few types that a case uses are read here.
"""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from peco_opf.errors import InputError
from peco_opf.textfile import read_bytes

MAX_BYTES = 500_000_000  # once uncompressed

_ADVICE = "save it with save('case.mat', 'mpc', '-v7')"
_HEADER = 128
# Types of data element.
_NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
# Classes of array, and a flag beside them.
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMERIC, _OPAQUE = 1, 2, 4, 5, range(6, 16), 17
_COMPLEX = 0x800
# Stands for what no case table is: sparse, ragged and complex matrices, objects, arrays of structs.
OTHER = [[None]]

_Element = tuple[int, memoryview]


def read_variables(path: Path) -> dict[str, Any]:
    """The file's variables, by name."""
    content = read_bytes(path)
    if content.startswith((b"MATLAB 7.3", b"\x89HDF")) or content[512:516] == b"\x89HDF":
        raise InputError(f"{path}: MAT-files of version 7.3 (HDF5) are not supported; {_ADVICE}")
    byte_order = {b"IM": "<", b"MI": ">"}.get(content[_HEADER - 2 : _HEADER])
    if byte_order is None:
        raise InputError(f"{path}: not a MAT-file of version 5 to 7; {_ADVICE}")
    reader = _Reader(byte_order, MAX_BYTES)
    try:
        variables = map(reader.array, reader.elements(memoryview(content)[_HEADER:]))
        return {name: value for name, value in variables if name}
    except (ValueError, LookupError, OverflowError, RecursionError, zlib.error) as error:
        raise InputError(f"{path}: the MAT-file is damaged or too large: {error}") from None


@dataclass
class _Reader:
    byte_order: str
    bytes_left: int

    def elements(self, data: memoryview) -> Iterator[_Element]:
        """Each element's type and content. One of up to four bytes shares eight with its tag."""
        start = 0
        while start < len(data):
            kind, size = np.frombuffer(data, self.byte_order + "u4", 2, start).tolist()
            if kind >> 16:
                yield kind & 0xFFFF, data[start + 4 : start + 8][: kind >> 16]
                start += 8
                continue
            content = data[start + 8 : start + 8 + size]
            if len(content) < size:
                raise ValueError("it ends early")
            yield self.inflated(content) if kind == _COMPRESSED else (kind, content)
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def inflated(self, content: memoryview) -> _Element:
        inflater = zlib.decompressobj()
        data = inflater.decompress(content, self.bytes_left + 1)
        self.bytes_left -= len(data)
        if self.bytes_left < 0:
            raise ValueError(f"it holds over {MAX_BYTES / 1e6:g} MB")
        (element,) = self.elements(memoryview(data))
        return element

    def numbers(self, element: _Element) -> np.ndarray:
        return np.frombuffer(element[1], self.byte_order + _NUMBERS[element[0]])

    def array(self, element: _Element) -> tuple[str, Any]:
        """The name and value of a variable, a field or a cell."""
        if element[0] != _MATRIX:
            raise ValueError("an array is missing")
        parts = list(self.elements(element[1]))
        if not parts:
            return "", []
        flags = int(self.numbers(parts[0])[0])
        if flags & 0xFF == _OPAQUE:
            return _name(parts[1][1]), OTHER
        shape = [int(size) for size in self.numbers(parts[1])]
        return _name(parts[2][1]), self.value(flags, shape, parts[3:]) if min(shape) > 0 else []

    def value(self, flags: int, shape: list[int], parts: list[_Element]) -> Any:
        kind, count = flags & 0xFF, math.prod(shape)
        if kind in _NUMERIC and not (flags & _COMPLEX and self.numbers(parts[1]).any()):
            return self.numbers(parts[0]).astype(float).reshape(shape, order="F")
        if kind == _CHAR:
            text = self.text(parts[0])
            return (
                text
                if shape[0] == 1
                else [[text[row :: shape[0]]] for row in range(min(shape[0], len(text)))]
            )
        if kind == _CELL and len(parts) == count:
            cells = [self.array(part)[1] for part in parts]
            cells = ["" if isinstance(cell, list) and not cell else cell for cell in cells]
            return [cells[row :: shape[0]] for row in range(shape[0])]
        if kind == _STRUCT and count == 1:
            width, names = max(1, int(self.numbers(parts[0])[0])), parts[1][1]
            fields = [_name(names[start : start + width]) for start in range(0, len(names), width)]
            return {field: self.array(part)[1] for field, part in zip(fields, parts[2:], strict=True)}
        return [] if kind == _SPARSE and not self.numbers(parts[1]).any() else OTHER

    def text(self, element: _Element) -> str:
        if element[0] == _UTF8:
            return bytes(element[1]).decode(errors="replace")
        return self.numbers(element).astype("<u2").tobytes().decode("utf-16-le", errors="replace")


def _name(data: memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode("ascii")
