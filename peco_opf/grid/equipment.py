"""Find equipment by what a user wrote: a number such as 3, or an element and its number, such as "line 3"."""

import re

from peco_opf.errors import InputError
from peco_opf.grid.model import Equipment, Grid, RowKey


def parse_id(given: int | str, default_element: str) -> RowKey:
    """The element and number in 3, "3" or "line 3"."""
    match = re.fullmatch(r"(?:([a-z][a-z_]*?(?:3w)?)\s*)?(\d{1,18})", str(given).strip().lower())
    if not match:
        raise InputError(f'{given!r} is neither a row number nor an element and its index, such as "line 3"')
    return match[1] or default_element, int(match[2])


def find(grid: Grid, given: int | str, element: str) -> RowKey:
    """The key of equipment that the grid has, in service or not.

    A bare number is of this `element`. "branch" and "generator" also confine the search to their table.
    """
    by_family: dict[str, list[Equipment]] = {"branch": [grid.branches], "generator": [grid.generators]}
    tables = by_family.get(element, [grid.branches, grid.generators])
    key = parse_id(given, element)
    if key in grid.out_of_service or any(key in table.rows_of for table in tables):
        return key
    if element == "gen" and "generator" in grid.generators.element:
        return find(grid, given, "generator")
    raise InputError(f"{grid.name} has no {key[0]} {key[1]}; it has {_contents(tables, key[0])}")


def _contents(tables: list[Equipment], wanted: str) -> str:
    ids: dict[str, list[int]] = {}
    for element, number in (key for table in tables for key in table.rows_of):
        ids.setdefault(element, []).append(number)
    ranges = ", ".join(f"{element} {min(each)} to {max(each)}" for element, each in ids.items())
    if wanted in ids or not ids:
        return ranges or "none"
    element = next(iter(ids))
    return f'{ranges}. Give the element too, as in "{element} {ids[element][0]}"'
