"""Parse the part of MATLAB in which case files are written."""

import re
from typing import Any, NamedTuple

import numpy as np

from peco_opf.arrays import Floats

# An expression is a tuple: ("value", v), ("name", n), ("field", of, n), ("index", of, arguments),
# ("operator", symbol, operands), ("range", parts), ("[", rows), ("{", rows) or (":",).
Expression = tuple[Any, ...]

_TOKEN = re.compile(
    r"""(?P<gap>(?:[^\S\n]|\.\.\.[^\n]*\n?|[%#][^\n]*)*+)
    (?: (?P<number>(?:[0-9]+(?:\.(?![*/^]|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
      | (?P<name>[A-Za-z]\w*)
      | (?P<text>(?<![\w)\]}'.])'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+")
      | (?P<symbol>\.[*/^']|[<>=~!]=|&&|\|\||.|\Z) )""",
    re.VERBOSE | re.DOTALL,
)
_PLAIN_TABLE = re.compile(r"""(?:[^\]\[%#'"]++|[%#][^\n]*+)*+\]""")
_BLOCK_COMMENT = re.compile(r"^[^\S\n]*[%#]([{}])[^\S\n]*$", re.MULTILINE)
# From the loosest to the tightest; signs and powers bind tighter still.
_LEVELS = "||", "&&", "|", "&", "< <= > >= == ~= !=", ":", "+ -", "* / .* ./"
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}
_SEPARATORS = ";", ",", "\n"
_BLOCK_ENDS = "end", "endif", "endfunction", "else", "elseif", "function", ""
_KEYWORDS = "for", "parfor", "while", "switch", "try", "global", "persistent", "classdef"

# Commands that tidy up or print. Their arguments are plain words, or stand in brackets.
_COMMANDS = """addpath beep cla clc clear clearvars clf close diary disp display echo format fprintf home more
pkg printf tic toc warning"""
_COMMAND_WORDS = re.compile(r"""(?:[^\S\n]+(?:[\w*-]|'[^'\n]*'|"[^"\n]*")(?:[\w*:./\\-]|'[^'\n]*')*+)*+""")


class ScriptError(Exception):
    """What cannot be read, and at which character of the file."""

    def __init__(self, cause: str, position: int) -> None:
        super().__init__(cause)
        self.position = position


class Statement(NamedTuple):
    """("=", target, value), ("do", expression), ("command", name, words) or ("if", [(test, block), ...])."""

    position: int
    parts: tuple[Any, ...]


class Script(NamedTuple):
    """A file's first function, or the whole of a file that has none."""

    name: str
    outputs: list[str]
    statements: list[Statement]


def without_block_comments(text: str) -> str:
    """The text with what lies between the lines `%{` and `%}` blanked; every line keeps its number."""
    if "%{" not in text and "#{" not in text:
        return text
    kept, start, depth = [], 0, 0
    for mark in _BLOCK_COMMENT.finditer(text):
        part = text[start : mark.start()]
        kept.append("\n" * part.count("\n") if depth else part)
        start, depth = mark.end(), max(0, depth + (1 if mark[1] == "{" else -1))
    return "".join(kept) + ("" if depth else text[start:])


class Parser:
    """Recursive descent over tokens read on demand, so that plain tables can be taken in bulk."""

    def __init__(self, text: str) -> None:
        self.text, self.end = text, 0
        self.token = self.kind = ""
        self.advance()

    def advance(self) -> str:
        """Move on, and return the token left behind."""
        match = _TOKEN.match(self.text, self.end)
        assert match and match.lastgroup  # the pattern takes any character, and the end
        passed, self.kind, self.token = self.token, match.lastgroup, match[match.lastgroup]
        self.start, self.end, self.after_gap = match.start(self.kind), match.end(), bool(match["gap"])
        return passed

    def accept(self, *tokens: str) -> bool:
        if found := self.token in tokens:
            self.advance()
        return found

    def expect(self, *tokens: str) -> None:
        if not self.accept(*tokens):
            raise self.unexpected()

    def unexpected(self) -> ScriptError:
        found = {"": "end of the file", "\n": "end of the line"}.get(self.token, repr(self.token[:40]))
        return ScriptError(f"unexpected {found}", self.start)

    def script(self) -> Script:
        name, outputs = "", []
        while self.accept(*_SEPARATORS) or self.command():
            pass
        if self.accept("function"):
            header = []
            while self.token not in ("\n", ";", ""):
                header.append(self.advance())
            before, _, after = " ".join(header).rpartition("=")
            name, outputs = after.partition("(")[0].strip(), re.findall(r"\w+", before)
        statements = self.block()
        if self.accept("end", "endfunction"):
            statements_after_end = self.block()
            if statements_after_end:
                raise ScriptError("a statement follows the function's end", statements_after_end[0].position)
        self.expect("function", "")
        return Script(name, outputs, statements)

    def block(self) -> list[Statement]:
        statements = []
        while self.token not in _BLOCK_ENDS:
            if not self.accept(*_SEPARATORS):
                statements.append(Statement(self.start, self.statement()))
        return statements

    def statement(self) -> tuple[Any, ...]:
        if self.token in _KEYWORDS:
            raise ScriptError(f"{self.token!r} is not supported", self.start)
        if self.accept("if"):
            clauses = [(self.expression(), self.block())]
            while self.accept("elseif"):
                clauses.append((self.expression(), self.block()))
            if self.accept("else"):
                clauses.append((("name", "true"), self.block()))
            self.expect("end", "endif")
            return "if", clauses
        if command := self.command():
            return command
        left = self.expression()
        parts = ("=", left, self.expression()) if self.accept("=") else ("do", left)
        self.expect(*_SEPARATORS, "")
        return parts

    def command(self) -> tuple[Any, ...] | None:
        """`clear all` or `disp(x)`; None, with nothing consumed, for any other statement."""
        if self.token not in _COMMANDS.split():
            return None
        name, start = self.token, self.start
        match = _COMMAND_WORDS.match(self.text, self.end)
        assert match  # there may be no word
        words, self.end = [word.strip("'\"") for word in match[0].split()], match.end()
        self.advance()
        if not words and self.token == "(":
            words = self.bracketed_words()
        if self.accept(*_SEPARATORS, ""):
            return "command", name, words
        self.end = start
        self.advance()
        return None

    def bracketed_words(self) -> list[str]:
        words: list[str] = []
        depth = 0
        while self.token and (depth or not words):
            depth += {"(": 1, ")": -1}.get(self.token, 0)
            words.append(self.advance().strip("'\""))
        return [word for word in words[1:-1] if word != ","]

    def expression(self, level: int = 0, in_row: bool = False) -> Expression:
        """In a row of a table, a space ends the expression unless it stands on both sides of an operator."""
        left = self.signed(in_row)
        while _PRECEDENCE.get(self.token, -1) >= level:
            if (
                in_row
                and self.token in "+-"
                and self.after_gap
                and not self.text[self.end : self.end + 1].isspace()
            ):
                break
            symbol = self.advance()
            operands = [left, self.expression(_PRECEDENCE[symbol] + 1, in_row)]
            if symbol == ":" and self.accept(":"):
                operands.append(self.expression(_PRECEDENCE[symbol] + 1, in_row))
            left = ("range", operands) if symbol == ":" else ("operator", symbol, operands)
        return left

    def signed(self, in_row: bool, powers: bool = True) -> Expression:
        if self.token in ("-", "+", "~", "!"):
            return "operator", "unary " + self.advance(), [self.signed(in_row, powers)]
        left = self.indexed(in_row)
        while powers and self.token in ("^", ".^", "'", ".'"):
            symbol = self.advance()
            operands = [left] if "'" in symbol else [left, self.signed(in_row, powers=False)]
            left = "operator", symbol, operands
        return left

    def indexed(self, in_row: bool) -> Expression:
        if self.kind != "name":
            return self.literal()
        left: Expression = "name", self.advance()
        while self.token in ("(", ".") and not (in_row and self.after_gap):
            if self.advance() == "(":
                left = "index", left, self.arguments()
            elif self.kind == "name":
                left = "field", left, self.advance()
            else:
                raise self.unexpected()
        return left

    def arguments(self) -> list[Expression]:
        arguments: list[Expression] = []
        while not self.accept(")"):
            if arguments:
                self.expect(",")
            arguments.append((":",) if self.accept(":") else self.expression())
        return arguments

    def literal(self) -> Expression:
        if self.kind == "number":
            return "value", np.array([[float(self.advance().lower().replace("d", "e"))]])
        if self.kind == "text":
            text = self.advance()
            return "value", text[1:-1].replace(2 * text[0], text[0])
        if self.token == "[" and (table := self.plain_table()) is not None:
            return "value", table
        if self.token in ("[", "{"):
            return self.rows()
        self.expect("(")
        inside = self.expression()
        self.expect(")")
        return inside

    def plain_table(self) -> Floats | None:
        """A table of nothing but numbers and comments, read at once; None for any other."""
        match = _PLAIN_TABLE.match(self.text, self.end)
        if not match:
            return None
        body = match[0][:-1]
        if "%" in body or "#" in body:
            body = re.sub("[%#].*", "", body)
        if "," in body and re.search(r",[^\S\n]*,", body):
            return None
        body = body.replace(",", " ").replace(";", "\n")
        try:
            table = np.loadtxt(body.split("\n"), ndmin=2) if body.strip() else np.zeros((0, 0))
        except ValueError:
            return None
        self.end = match.end()
        self.advance()
        return table

    def rows(self) -> Expression:
        """Each row is its position in the file and its entries."""
        opened_at, opening = self.start, self.advance()
        closing = "]" if opening == "[" else "}"
        rows = []
        while not self.accept(closing):
            if self.accept(";", "\n"):
                continue
            position, entries = self.start, []
            while self.token not in (";", "\n", closing):
                if self.token in ("", "="):
                    raise ScriptError(f"this {opening} is never closed", opened_at)
                entries.append(self.expression(in_row=True))
                if not (self.accept(",") or self.after_gap or self.token in (";", "\n", "", closing)):
                    raise self.unexpected()
            rows.append((position, entries))
        return opening, rows
