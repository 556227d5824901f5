"""Find the series that a name asks for, among the labels that people and operators give them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from peco_opf.errors import InputError, listing, suggestion, warn
from peco_opf.history.tables.cells import quoted
from peco_opf.history.tables.units import is_power, without_unit

# What operators add to the name of a series. The area code of ENTSO-E follows a slash.
_FILLER = re.compile(r"originalaufl\w+|berechnete aufl\w+|(original|calculated) resolutions?|^generation\b")
_AREA = re.compile(r"/\s*(BZN|CTA|CTY|MBA|SCA)\|.*")
_ROLES = {
    "actual": re.compile(r"\b(actuals?( aggregated)?|measured( upscaled)?|metered|observed|reali[sz]ed)\b"),
    "day-ahead": re.compile(r"\b(day ?ahead( \d+ ?[ap] ?m)?|prevision j 1)\b"),
    "other": re.compile(
        r"\b(intraday|current|most recent|week ?ahead|p ?\d0|forecast \d+ hour|actual consumption|capacity)\b"
    ),
    "forecast": re.compile(r"\b(forecasts?|forecasted|predicted|prognose)\b"),
}
_RANKS = {"forecast": ("day-ahead", "forecast", None), "actual": ("actual", None)}


def plain(name: str) -> str:
    """A name without regard to letter case, accents, spaces and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", _unaccented(name).casefold())) or name.strip()


def words(name: str) -> str:
    """As `plain`, with camel case split."""
    return plain(re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[a-z])(?=[0-9])", " ", name))


def _unaccented(name: str) -> str:
    if name.isascii():
        return name
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))


@dataclass(frozen=True)
class Label:
    """A series is a column, and in a long table also the values of the key columns."""

    header: str
    keys: tuple[str, ...] = ()  # those that tell it from the other series
    common: tuple[str, ...] = ()  # those that all the series of the file share

    @cached_property
    def name(self) -> str:
        return " / ".join((*self.keys, self.header))

    @cached_property
    def role(self) -> str | None:
        """What the label says it is: actual, day-ahead, forecast or other."""
        text = words(self.name)
        found = [role for role, pattern in _ROLES.items() if pattern.search(text)]
        return "other" if "other" in found or not is_power(self.header) else next(iter(found), None)

    @cached_property
    def parts(self) -> set[str]:
        """The pieces from which a name for this series may be put together."""
        subject = _FILLER.sub(" ", words(without_unit(_AREA.sub("", self.header))))
        pieces = {words(self.header), words(without_unit(self.header)), " ".join(subject.split())}
        roles = {match[0] for pattern in _ROLES.values() for match in pattern.finditer(subject)}
        for pattern in _ROLES.values():
            subject = pattern.sub(" ", subject)
        return {*pieces, *roles, " ".join(subject.split()), *map(words, self.keys + self.common)} - {""}

    def answers_to(self, name: str) -> bool:
        """Whether the `words` of a name are whole parts of this label, in any order."""
        parts, rest = sorted(self.parts, key=len, reverse=True), f" {name} "
        for part in parts:
            rest = rest.replace(f" {part} ", " | ", 1)
        return bool(name) and not rest.strip(" |")

    def has_the_words_of(self, name: str) -> bool:
        """Whether one part has just these words, as "onshore wind" has those of "wind onshore"."""
        return any(sorted(part.split()) == sorted(name.split()) for part in self.parts)


class Index:
    """The labels of one file."""

    def __init__(self, file: str, labels: Sequence[Label]) -> None:
        self.file, self.labels = file, labels
        self._by_plain: dict[str, list[int]] = {}
        for at, label in enumerate(labels):
            self._by_plain.setdefault(plain(label.name), []).append(at)

    def matches(self, name: str) -> list[int]:
        """The series that have this very name, else those that answer to it."""
        same = self._by_plain.get(plain(name), [])
        exact = [at for at in same if self.labels[at].name == name.strip()]
        if same:
            return exact or same
        wanted = words(name)
        candidates = min((self._by_word.get(word, []) for word in wanted.split()), key=len, default=[])
        found = [at for at in candidates if self.labels[at].answers_to(wanted)]
        return found or [at for at in candidates if self.labels[at].has_the_words_of(wanted)]

    def has(self, name: str, role: str = "") -> bool:
        """Whether some series of this name suits the role."""
        labels = (self.labels[at] for at in self.matches(name))
        return any(
            not role or each.role in _RANKS[role] or plain(each.name) == plain(name) for each in labels
        )

    @cached_property
    def _by_word(self) -> dict[str, list[int]]:
        by_word: dict[str, list[int]] = {}
        for at, label in enumerate(self.labels):
            for word in set(" ".join(label.parts).split()):
                by_word.setdefault(word, []).append(at)
        return by_word

    def find(self, name: str, role: str = "", key: str = "profile") -> int:
        """The one series of this name that suits the role, "forecast" or "actual"."""
        found = self.matches(name)
        if not found:
            names = [label.name for label in self.labels]
            hint = suggestion(name, names) or f"; it has {self._listing(range(len(names)))}"
            if not (name.isascii() or "".join(names).isascii()):
                hint += " (if these names are garbled, set `encoding`)"
            raise InputError(f"{self.file}: no column {quoted(name)}{hint}")
        if len(found) == 1 and plain(self.labels[found[0]].name) == plain(name):
            return found[0]
        return self.choose(found, quoted(name), role, key)

    def choose(self, found: Sequence[int], what: str, role: str, key: str) -> int:
        """The one among several series that suits the role."""
        ranks = _RANKS.get(role)
        best = list(found)
        if ranks:
            ranked = ([at for at in found if self.labels[at].role == rank] for rank in ranks)
            best = next(filter(None, ranked), [])
            if not best:
                has = self._listing(found)
                raise InputError(
                    f"{self.file}: {what} has no {role} series, only {has}; name one with `{key}`"
                )
        first = self.labels[best[0]]
        if len(best) > 1:
            if all(self.labels[at].name == first.name for at in best):
                raise InputError(f"{self.file}: {len(best)} columns are named {quoted(first.name)}; keep one")
            if not self._are_issues_of_one_forecast(best):
                raise InputError(f"{self.file}: {what} could be {self._listing(best)}; name one with `{key}`")
            warn(f"{self.file}: took {first.name!r}, the first day-ahead forecast; `{key}` names another")
        return best[0]

    def _are_issues_of_one_forecast(self, found: Sequence[int]) -> bool:
        labels = [self.labels[at] for at in found]
        subjects = {(label.keys, _ROLES["day-ahead"].sub("", words(label.header))) for label in labels}
        distinct = len({label.name for label in labels}) == len(labels)
        return distinct and len(subjects) == 1 and labels[0].role == "day-ahead"

    def _listing(self, found: Sequence[int]) -> str:
        return listing([quoted(self.labels[at].name) for at in found])
