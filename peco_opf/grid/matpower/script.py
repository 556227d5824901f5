"""Work out the case that a .m file describes. It is interpreted here, and can do nothing but arithmetic."""

from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from peco_opf.arrays import Ints
from peco_opf.errors import InputError
from peco_opf.grid.matpower import library
from peco_opf.grid.matpower.columns import INDEX_FUNCTIONS
from peco_opf.grid.matpower.library import checked_shape, numbers, scalar
from peco_opf.grid.matpower.syntax import Expression, Parser, ScriptError, Statement, without_block_comments

_ADVICE = "If MATLAB or Octave can run the file, save the case there with savecase and use that"
_EVERYTHING = "all", "-all", "-a", "variables", "classes"


def run_script(text: str, source: str) -> tuple[str, dict[str, Any]]:
    """The name of the file's function and the variables that it returns; all of them, if it has none."""
    text = without_block_comments(text)
    machine = _Machine(budget=3 * library.MAX_ENTRIES + 10 * len(text))
    try:
        script = Parser(text).script()
        machine.run(script.statements)
    except ScriptError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: {error}. {_ADVICE}") from None
    except RecursionError:
        raise InputError(f"{source}: an expression is nested too deeply") from None
    variables = machine.variables
    return script.name, {name: variables[name] for name in script.outputs or variables if name in variables}


class _Machine:
    def __init__(self, budget: int) -> None:
        self.variables: dict[str, Any] = {}
        self.budget = budget  # of numbers worked on, so that no file can exhaust time or memory
        self.ends: list[int] = []  # what `end` means in each index being evaluated
        self.returned = False

    def run(self, statements: list[Statement]) -> None:
        for position, parts in statements:
            if self.returned:
                return
            try:
                self.execute(parts)
            except ValueError as error:
                raise ScriptError(str(error), position) from None

    def execute(self, statement: tuple[Any, ...]) -> None:
        match statement:
            case "if", clauses:
                for condition, body in clauses:
                    truth = numbers(self.evaluate(condition))
                    if truth.size and truth.all():
                        self.run(body)
                        break
            case "=", ("[", [(_, targets)]), ("name", function) | ("index", ("name", function), []) if (
                function in INDEX_FUNCTIONS
            ):
                for target, column in zip(targets, INDEX_FUNCTIONS[function].values(), strict=False):
                    self.assign(target, np.array([[float(column)]]))
            case "=", target, value:
                self.assign(target, self.evaluate(value))
            case "do", ("name", "define_constants"):
                for columns in INDEX_FUNCTIONS.values():
                    self.variables |= {name: np.array([[float(column)]]) for name, column in columns.items()}
            case "command", "clear" | "clearvars", words:
                self.clear(words)
            case "do", ("name", "return"):
                self.returned = True
            case "do", expression:
                self.evaluate(expression)

    def clear(self, words: list[str]) -> None:
        """Forget the variables that match the words before any `-except`, and none after it."""
        split = words.index("-except") if "-except" in words else len(words)
        named = ["*" if word in _EVERYTHING else word for word in words[:split]] or ["*"]
        if options := [word for word in named if word.startswith("-")]:
            raise ValueError(f"clear {options[0]} is not supported")
        self.spend(len(words) * len(self.variables))
        for name in list(self.variables):
            cleared, spared = (
                any(fnmatchcase(name, word) for word in part) for part in (named, words[split:])
            )
            if cleared and not spared:
                del self.variables[name]

    def spend(self, entries: int) -> None:
        self.budget -= entries
        if self.budget < 0:
            raise ValueError("the statements ask for too much computing")

    def evaluate(self, expression: Expression) -> Any:
        match expression:
            case "value", value:
                return value
            case ("name", "end") if self.ends:
                value = self.ends[-1]
            case ("name", name) if name in self.variables:
                return self.variables[name]
            case ("name", name) if name in library.CONSTANTS:
                value = library.CONSTANTS[name]
            case "name", name:
                value = self.call(name, [])
            case "field", of, name:
                struct = self.evaluate(of)
                if not isinstance(struct, dict) or name not in struct:
                    raise ValueError(f"the field {name!r} is used before it is set")
                return struct[name]
            case ("index", ("name", name), arguments) if name not in self.variables:
                value = self.call(name, arguments)
            case "index", of, arguments:
                value = self.select(numbers(self.evaluate(of)), arguments)
            case "operator", symbol, operands:
                value = library.OPERATORS[symbol](*self.operands(operands))
            case "range", parts:
                start, *step, stop = map(scalar, self.operands(parts))
                value = library.span(start, step[0] if step else 1.0, stop)
            case "[", rows:
                value = self.concatenate(rows)
            case "{", rows:
                return [self.operands(entries) for _, entries in rows]
            case _:
                raise ValueError("':' stands outside an index")
        if isinstance(value, list | dict):
            return value
        self.spend(np.size(value))
        return np.atleast_2d(value)

    def operands(self, expressions: list[Expression]) -> list[Any]:
        values = [self.evaluate(expression) for expression in expressions]
        self.spend(sum(value.size if isinstance(value, np.ndarray) else len(value) for value in values))
        return values

    def call(self, name: str, arguments: list[Expression]) -> Any:
        if name not in library.FUNCTIONS:
            raise ValueError(f"{name!r} is not a number, a variable or a supported function")
        values = self.operands(arguments)
        try:
            return library.FUNCTIONS[name](*values)
        except TypeError:
            raise ValueError(f"{name} with these arguments is not supported") from None

    def concatenate(self, rows: list[tuple[int, list[Expression]]]) -> Any:
        blocks: list[Any] = []
        for position, entries in rows:
            try:
                values = self.operands(entries)
                if all(isinstance(value, str) for value in values):
                    blocks.append(["".join(values)])
                elif parts := [numbers(value) for value in values if numbers(value).size]:
                    blocks.append(np.hstack(parts))
            except ValueError as error:
                raise ScriptError(str(error), position) from None
            width = [np.shape(block)[1:] for block in blocks[:1] + blocks[-1:]]
            if width and width[0] != width[1]:
                first, this = (np.shape(block)[-1] for block in (blocks[0], blocks[-1]))
                raise ScriptError(f"this row has {this} values, but the table's first has {first}", position)
        if not blocks:
            return np.zeros((0, 0))
        return blocks if isinstance(blocks[0], list) else np.vstack(blocks)

    def positions(self, argument: Expression, size: int) -> Ints:
        """The positions, from 0, that an index picks along a dimension."""
        if argument == (":",):
            self.spend(size)
            return np.arange(size)
        self.ends.append(size)
        (index,) = self.operands([argument])
        self.ends.pop()
        values = numbers(index).ravel("F")
        if index.dtype == bool:
            return np.flatnonzero(values)
        if not ((values >= 1) & (values <= library.MAX_ENTRIES) & (values == np.round(values))).all():
            raise ValueError("an index must be a whole number from 1 up")
        return values.astype(np.int64) - 1

    def rows_and_columns(self, table: Any, arguments: list[Expression]) -> tuple[Ints, Ints]:
        if len(arguments) == 1 and min(table.shape) <= 1:
            along, first = self.positions(arguments[0], table.size), np.zeros(1, np.int64)
            return (first, along) if len(table) <= 1 else (along, first)
        if len(arguments) != 2:
            raise ValueError("a table needs an index for its rows and one for its columns")
        rows, columns = (self.positions(*pair) for pair in zip(arguments, table.shape, strict=True))
        self.spend(np.prod(checked_shape(len(rows), len(columns))).item())
        return rows, columns

    def select(self, table: Any, arguments: list[Expression]) -> Any:
        rows, columns = self.rows_and_columns(table, arguments)
        if _reach(table, rows, columns) != table.shape:
            raise ValueError(
                f"an index lies outside a table of {len(table)} rows and {table.shape[1]} columns"
            )
        picked = table[np.ix_(rows, columns)]
        return picked.reshape(-1, 1) if arguments == [(":",)] else picked

    def assign(self, target: Expression, value: Any) -> None:
        """Values are never changed in place, so variables can share them."""
        match target:
            case "name", name:
                self.variables[name] = value
            case "field", of, name:
                struct = self.current(of)
                if not isinstance(struct, dict) and np.size(numbers(struct)):
                    raise ValueError(f"the field {name!r} is set on something that is not a struct")
                self.spend(len(struct))
                self.assign(of, {**(struct if isinstance(struct, dict) else {}), name: value})
            case "index", of, arguments:
                self.assign(of, self.changed(numbers(self.current(of)), arguments, numbers(value)))
            case _:
                raise ValueError("this kind of assignment is not supported")

    def current(self, target: Expression) -> Any:
        """What a target holds now; an empty table if nothing."""
        match target:
            case "name", name:
                holder = self.variables
            case "field", of, name:
                holder = self.current(of)
            case _:
                raise ValueError("arrays of structs are not supported")
        return holder[name] if isinstance(holder, dict) and name in holder else np.zeros((0, 0))

    def changed(self, table: Any, arguments: list[Expression], value: Any) -> Any:
        rows, columns = self.rows_and_columns(table, arguments)
        shape = checked_shape(*_reach(table, rows, columns))
        # The copy replaces the table and is quick, so it counts for little.
        self.spend(shape[0] * shape[1] - table.size + table.size // 20)
        if value.shape == (0, 0):
            if shape != table.shape or (":",) not in arguments:
                raise ValueError("only whole rows or columns of the table can be deleted")
            return np.delete(table, rows, 0) if arguments[-1] == (":",) else np.delete(table, columns, 1)
        wanted = len(rows), len(columns)
        if value.size != 1 and [n for n in value.shape if n != 1] != [n for n in wanted if n != 1]:
            raise ValueError("{} by {} values cannot fill {} by {} places".format(*value.shape, *wanted))
        result = np.zeros(shape)
        result[: len(table), : table.shape[1]] = table
        result[np.ix_(rows, columns)] = value if value.size == 1 else value.reshape(wanted)
        return result


def _reach(table: Any, rows: Ints, columns: Ints) -> tuple[int, int]:
    """The shape that holds both the table and the indexed places."""
    return int(rows.max(initial=len(table) - 1)) + 1, int(columns.max(initial=table.shape[1] - 1)) + 1
