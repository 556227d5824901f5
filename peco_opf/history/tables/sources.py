"""Open any source of a table: CSV, xlsx, Parquet or a DataFrame."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from peco_opf.errors import InputError, as_input_error
from peco_opf.history.tables.delimited import read_delimited
from peco_opf.history.tables.options import DataFile
from peco_opf.history.tables.table import Table, check_size
from peco_opf.history.tables.workbook import read_workbook
from peco_opf.textfile import read_bytes
from peco_opf.timing import untimed

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"%PDF": "a PDF document, not a table",
}


def read_table(source: DataFile, role: str, expected: Sequence[str] = (), *, strict: bool = False) -> Table:
    """The table of a source, told by its content and not its extension.

    `role` says what it is for, such as "forecast". The `expected` column names help to find the header.
    In a `strict` table they alone find it, and no row is taken for a footer.
    """
    if isinstance(source.file, pd.DataFrame):
        table = _from_frame(source.file, f"the {role} DataFrame")
    else:
        content, name = read_bytes(source.file), str(source.file)
        for magic, what in _REFUSED.items():
            if content.startswith(magic):
                raise InputError(f"{name}: this is {what}")
        if content.startswith(b"PAR1"):
            table = _from_parquet(source.file)
        elif content.startswith(b"PK\x03\x04"):
            table = read_workbook(content, name, source.sheet, role, expected, strict)
        else:
            table = read_delimited(content, name, source.encoding, expected, strict)
    if not len(table) and role != "outages":
        raise InputError(f"{table.name}: there are no rows of data")
    return table


def _from_parquet(path: Path) -> Table:
    with untimed():
        from pyarrow import parquet

    name = str(path)
    with as_input_error(f"{name}: not a readable Parquet table"):
        # By path: an Arrow thread that lets go of a Python buffer while Python exits aborts the process.
        with parquet.ParquetFile(path.absolute()) as file:
            check_size(name, file.metadata.num_rows, file.metadata.num_columns)
            table = file.read(use_threads=False)
        table.validate(full=True)
        headers = ["" if header.startswith("__index_level_") else header for header in table.column_names]
        columns = [_simplified(column.combine_chunks()) for column in table.columns]
    return _typed_table(name, headers, columns, len(table), "Parquet")


def _from_frame(frame: pd.DataFrame, name: str) -> Table:
    check_size(name, *frame.shape)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    named = [(level.name or "", level) for level in levels if level.name or level.dtype.kind not in "iu"]
    named += list(frame.items())
    headers = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label, _ in named]
    return _typed_table(name, headers, [_from_pandas(values) for _, values in named], len(frame), "DataFrame")


def _from_pandas(values: pd.Series | pd.Index) -> pa.Array:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    if values.dtype != object:
        try:
            return _simplified(pa.chunked_array([pa.array(values, from_pandas=True)]).combine_chunks())
        except (pa.ArrowException, TypeError):
            pass
    # Objects go by their text: Arrow would force mixed types, or mixed time zones, into one.
    texts = ("" if missing else str(value) for value, missing in zip(values, pd.isna(values), strict=True))
    return pa.array([text.strip().encode(errors="replace") for text in texts], pa.string())


def _simplified(column: pa.Array) -> pa.Array:
    """A column as floats, timestamps or trimmed text."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_timestamp(kind):
        return column
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False)
    if pa.types.is_nested(kind) or pa.types.is_duration(kind):
        return pa.repeat(f"({kind})", len(column))
    return pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))


def _typed_table(name: str, headers: list[str], columns: list[pa.Array], rows: int, form: str) -> Table:
    names = tuple(" ".join(header.split()) for header in headers)
    return Table(name, names, tuple(columns), np.arange(1, rows + 1), form, assume_decimal_point=True)
