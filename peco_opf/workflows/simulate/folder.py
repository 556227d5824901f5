"""The output folder: it belongs to one plan, keeps each finished day, and joins the days into tables."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from peco_opf.errors import InputError, warn
from peco_opf.grid.model import RowKey
from peco_opf.opf.day.fleet import InitialState
from peco_opf.report.dispatch import labelled
from peco_opf.report.files import replacing, write_file, write_json
from peco_opf.workflows.results.result import FORMAT
from peco_opf.workflows.simulate.ledger import LATER_TABLES, SCHEMAS, unpack

SUMMARY_FILE = "simulation.json"
DETAILS = ("generators", "buses", "branches", "sites", "storage", "violations")
_OUTPUTS = (
    SUMMARY_FILE,
    "intervals.csv",
    "methods.csv",
    "commitment.csv",
    "schedules.csv",
    "broken.csv",
    "report.html",
    *(f"{t}.parquet" for t in DETAILS),
)
_START_OVER = "choose another folder, or delete this one"
_UNITS_SHOWN = 7
_WORDS = {
    "grid": "network",
    "day_ahead": "ramp limits",
    "peco": "[peco]",
    "control": "[control]",
    "chains": "the day that its chains are counted from",
}


@dataclass(frozen=True)
class Folder:
    path: Path

    def claim(self, fingerprint: Mapping[str, str]) -> None:
        """Mark the folder as this plan's, or refuse it if it holds anything of another's."""
        if self.path.is_file() or self.path.suffix.lower() == ".json":
            raise InputError(f"{self.path}: --out needs a folder, not a file")
        mark = self.path / "days" / "study.json"
        if not mark.exists():
            found = [*(self.path / name for name in _OUTPUTS), *mark.parent.glob("*.zip")]
            if foreign := [path for path in found if path.exists()]:
                raise InputError(
                    f"{foreign[0]}: it is not of this simulation, so it is kept; choose another folder"
                )
            write_json(mark, {"format": FORMAT, "fingerprint": fingerprint})
        theirs = _read_mark(mark)
        if differing := [
            _WORDS.get(part, part)
            for part in {**fingerprint, **theirs}
            if theirs.get(part) != fingerprint.get(part)
        ]:
            whose = f"a different study (which differs in {', '.join(differing)})"
            raise InputError(f"{self.path}: it belongs to {whose}; {_START_OVER}")

    def has(self, day: date) -> bool:
        if not self._file(day).exists():
            return False
        try:
            with ZipFile(self._file(day)) as archive:
                missing = set(SCHEMAS) - {name.removesuffix(".parquet") for name in archive.namelist()}
                if archive.testzip() is None and missing <= LATER_TABLES:
                    return True
        except (BadZipFile, EOFError):
            pass
        warn(f"{self._file(day)} is damaged, so that day is simulated again")
        return False

    def keep(self, day: date, packed: bytes) -> None:
        write_file(self._file(day), packed)

    def midnight(self, day: date) -> dict[str, InitialState]:
        """How each method's units ended a day."""
        by_method = self.read("midnight", [day]).fillna({"leeway_pu": 0.0}).groupby("method")
        return {
            str(name): InitialState(**{key.name: rows[key.name].to_numpy() for key in fields(InitialState)})
            for name, rows in by_method
        }

    def read(self, table: str, days: Sequence[date]) -> pd.DataFrame:
        """A table of these days, with whole numbers that may be missing."""
        rows = pa.concat_tables(unpack(self._file(day), table) for day in days)
        return rows.to_pandas(
            types_mapper={pa.int64(): pd.Int64Dtype()}.get, coerce_temporal_nanoseconds=True
        )

    def join(self, table: str, days: Sequence[date]) -> None:
        """Write a table as one Parquet file, holding only one day in memory at a time."""
        schema = SCHEMAS[table].with_metadata({"format": str(FORMAT)})
        with replacing(self.path / f"{table}.parquet") as draft, pq.ParquetWriter(draft, schema) as writer:
            for day in days:
                writer.write_table(unpack(self._file(day), table))

    def output_mw(self, method: str, fuel: Mapping[RowKey, str]) -> pd.DataFrame:
        """The set-points by time: a column for each fuel, or else each of the largest units; and the rest."""
        file = pq.ParquetFile(self.path / "generators.parquet")

        def day(index: int) -> pd.DataFrame:
            rows = file.read_row_group(index, ["time", "method", "element", "id", "name", "p_mw"]).to_pandas()
            rows = labelled(rows[rows.method == method])
            keys = zip(rows.element, rows.id, strict=True)
            return (
                rows.assign(label=[fuel.get(key, "others") for key in keys])
                if len(set(fuel.values())) > 1
                else rows
            )

        days, energy = range(file.num_row_groups), pd.Series(dtype=float)
        for rows in map(day, days):
            energy = energy.add(rows.p_mw.abs().groupby(rows.label).sum(), fill_value=0)
        largest = list(
            energy[(energy > 1e-6 * energy.sum()) & (energy.index != "others")].nlargest(_UNITS_SHOWN).index
        )
        parts = [
            rows.p_mw.groupby([rows.time, rows.label.where(rows.label.isin(largest), "others")])
            .sum()
            .unstack()
            for rows in map(day, days)
            if len(rows)
        ]
        output_mw = pd.concat(parts).reindex(columns=[*largest, "others"]) if parts else pd.DataFrame()
        return output_mw.loc[:, output_mw.abs().max() > 1e-6].fillna(0.0)

    def _file(self, day: date) -> Path:
        return self.path / "days" / f"{day}.zip"


def _read_mark(path: Path) -> Mapping[str, str]:
    try:
        mark = json.loads(path.read_bytes())
        if mark["format"] == FORMAT:
            return dict(mark["fingerprint"])
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(f"{path}: it is damaged or of another version; {_START_OVER}")
