"""Every key of a study, once."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from peco_opf.errors import suggestion
from peco_opf.history import DataFile, HistoryOptions, SiteProfile
from peco_opf.workflows.studyfile import Fault, Key, Origin

MOST_SITES = 2000


def _not_a_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_a_truth_value)]
Whole = Annotated[int, BeforeValidator(_not_a_truth_value), Field(ge=0, lt=2**63)]


def _equipment(value: object) -> object:
    if isinstance(value, bool | float) or not (isinstance(value, str) or hasattr(value, "__index__")):
        raise ValueError(f'must be a row number, or an element and its index such as "line 3"; not {value!r}')
    return value


def _moment(value: object) -> object:
    if not isinstance(value, str | date):
        raise ValueError(f"must be a date and time such as 2020-07-15T17:00:00, not {value}")
    return value if isinstance(value, str | datetime) else value.isoformat()


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class HistorySettings(HistoryOptions):
    at: Annotated[str | datetime, BeforeValidator(_moment)] | None = None
    analogs: Whole = Field(default=2000, gt=0)


class PecoSettings(_Keys):
    coverage: Number | None = Field(default=None, gt=0, le=1)
    alpha: Number | None = Field(default=None, ge=0, le=1)
    eta_mw: Number | None = Field(default=None, ge=0)
    eta_sd: Number | None = Field(default=None, ge=0)
    eta_rule: Literal["neighbours", "plug-in", "cross-validation"] | None = None
    scaled: bool = False
    kernel: Literal["ball", "gaussian"] = "ball"
    embedding: Literal["guided", "random", "all"] = "guided"
    rho: Number = Field(default=0.95, gt=0, le=1)
    seed: Whole = 0
    r_bar: Whole | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for rivals in (("alpha", "coverage"), ("eta_mw", "eta_sd", "eta_rule")):
            given = [key for key in rivals if getattr(self, key) is not None]
            if len(given) > 1:
                raise ValueError(f"give {given[0]} or {given[1]}, not both")
        if self.scaled and self.eta_mw is not None:
            raise ValueError(
                "with scaled = true distances are in standard deviations: give eta_sd, not eta_mw"
            )
        if not self.scaled and self.eta_sd is not None:
            raise ValueError("eta_sd needs scaled = true")
        return self

    @property
    def eta(self) -> Any:
        """The distance, or the rule that chooses it, or None for the default rule."""
        distance = self.eta_sd if self.scaled else self.eta_mw
        return self.eta_rule if distance is None else distance


class ControlSettings(_Keys):
    participation: Literal["optimal", "proportional"] = "optimal"
    voltage_droop: Number = Field(default=0.04, ge=0)
    curtailment: bool = True


class RiskKnobs(_Keys):
    risk: Number | None = Field(default=None, ge=0, lt=1)


class JointKnobs(RiskKnobs):
    margins: Literal["gaussian", "quantile", "both"] | None = None


class GuaranteeKnobs(RiskKnobs):
    confidence: Number | None = Field(default=None, gt=0, lt=1)


class WassersteinKnobs(RiskKnobs):
    radius_mw: Number | None = Field(default=None, ge=0)
    norm: Whole | None = Field(default=None, ge=1, le=2)


class ScenarioKnobs(_Keys):
    share: Number | None = Field(default=None, gt=0, le=1)


class BoxKnobs(_Keys):
    scale: Number | None = Field(default=None, ge=0, le=1)


class BaselineSettings(RiskKnobs):
    """A knob that is not set keeps the default of its method's function."""

    gaussian: RiskKnobs = RiskKnobs()
    quantile: RiskKnobs = RiskKnobs()
    joint: JointKnobs = JointKnobs()
    scenario: ScenarioKnobs = ScenarioKnobs()
    discard: GuaranteeKnobs = GuaranteeKnobs()
    box: BoxKnobs = BoxKnobs()
    data_box: BoxKnobs = BoxKnobs()
    ellipsoid: GuaranteeKnobs = GuaranteeKnobs()
    moment: RiskKnobs = RiskKnobs()
    wasserstein: WassersteinKnobs = WassersteinKnobs()

    def knobs(self, method: str) -> dict[str, Any]:
        return self.model_dump(exclude_none=True).get(method.replace("-", "_"), {})


class Site(SiteProfile):
    model_config = _Keys.model_config

    capacity_mw: Number = Field(gt=0)
    bus: Whole | None = None  # a loaded study has it, from the sgen if need be
    sgen: Whole | None = None
    kind: Literal["wind", "solar"] | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.bus is None and self.sgen is None:
            raise ValueError("the key bus is missing")
        return self


class DayAheadSettings(_Keys):
    outages: DataFile | None = None
    ramp_per_hour: Number | None = Field(default=None, gt=0)


class Storage(_Keys):
    name: str = Field(min_length=1)
    bus: Whole
    power_mw: Number = Field(gt=0)
    energy_mwh: Number = Field(gt=0)
    charge_efficiency: Number = Field(default=0.95, gt=0, le=1)
    discharge_efficiency: Number = Field(default=0.95, gt=0, le=1)
    midnight_charge: Number = Field(default=0.5, ge=0, le=1)


class Settings(_Keys):
    case: Any  # a name, a path or a pandapower net
    load_scale: Number = Field(default=1.0, gt=0)
    branches_out: tuple[Annotated[int | str, BeforeValidator(_equipment)], ...] = ()
    branch_limit: Literal["mva", "current"] | None = None
    points: DataFile | None = None
    history: HistorySettings | None = None
    peco: PecoSettings = PecoSettings()
    control: ControlSettings = ControlSettings()
    baselines: BaselineSettings = BaselineSettings()
    site: tuple[Site, ...] = Field(max_length=MOST_SITES)
    day_ahead: DayAheadSettings = DayAheadSettings()
    storage: tuple[Storage, ...] = ()


def validate(keys: Mapping[str, Any], origin: Origin, folder: Path) -> Settings:
    """The settings, with paths starting from `folder`; or an error that lists every fault."""
    faults: list[Fault] = []
    if (keys.get("points") is None) == (keys.get("history") is None):
        both = keys.get("points") is not None
        faults.append(((), "give either points or [history]" + (", not both" if both else "")))
    try:
        settings = Settings.model_validate(dict(keys), context={"folder": folder})
    except ValidationError as error:
        raise origin.error(_faults(error.errors()) + faults) from None
    if not settings.site:
        faults.append((("site",), "a study needs at least one [[site]]"))
    for table, key in (("site", "name"), ("site", "sgen"), ("storage", "name")):
        first: dict[object, int] = {}
        for row, entry in enumerate(getattr(settings, table)):
            if (value := getattr(entry, key)) is not None and first.setdefault(value, row) != row:
                faults.append(((table, row, key), f"{table} {first[value] + 1} has {value!r} too"))
    if faults:
        raise origin.error(faults)
    return settings


def _faults(errors: list[Any]) -> list[Fault]:
    faults = [(tuple(error["loc"]), _cause(error)) for error in errors]
    # A misspelt key is also a missing one; say it once.
    meant = {(key[:-1], cause.rpartition("did you mean ")[2].strip("'?")) for key, cause in faults}
    return [(key, cause) for key, cause in faults if not (key and (key[:-1], key[-1]) in meant)]


def _cause(error: Mapping[str, Any]) -> str:
    kind, key, value = error["type"], error["loc"], error["input"]
    if kind == "extra_forbidden":
        return f"unknown key{_nearest_key(key)}"
    if kind == "missing":
        return "a study needs at least one [[site]]" if key == ("site",) else "this key is missing"
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "too_long":
        return f"{len(value)} are over the limit of {error['ctx']['max_length']}"
    if kind == "model_type":
        return f"must be a table of keys, not {value!r:.60}"
    if kind == "tuple_type":
        return f"must be a list, {f'each under [[{key[0]}]]' if _table_at(key) else 'such as [3, 17]'}"
    wanted = (
        error["msg"].replace("Input should", "must").replace("String should", "must").partition(", unable")
    )
    choices = error["ctx"]["expected"].split("'")[1::2] if kind == "literal_error" else []
    return (
        f"{wanted[0].replace('a valid ', 'a ')}, not {value!r:.60}{suggestion(str(value), choices)}".replace(
            "a integer", "a whole number"
        )
    )


def _table_at(key: Key) -> type[BaseModel] | None:
    """The model of the table that this key names, if it names one."""
    table: Any = Settings
    for part in key:
        if isinstance(part, str) and table:
            kind = table.model_fields[part].annotation
            kinds = (kind, *get_args(kind))
            table = next((kind for kind in kinds if hasattr(kind, "model_fields")), None)
    return table


def _nearest_key(key: Key) -> str:
    word, table = str(key[-1]), _table_at(key[:-1])
    known = list(table.model_fields) if table else []
    if word.lower() not in known:
        if word in Settings.model_fields:
            return " here; it belongs at the top of the file, before the first [table]"
        for name in Settings.model_fields:
            if name != "points" and (other := _table_at((name,))) and word in other.model_fields:
                close = suggestion(word, known) if len(key) > 1 else ""
                return (
                    close
                    or f" here; it belongs under [{f'[{name}]' if name in ('site', 'storage') else name}]"
                )
    with_unit = [name for name in known if name.startswith(f"{word.lower()}_")]
    nearest = f"; did you mean {with_unit[0]!r}?" if with_unit else suggestion(word, known)
    return nearest or f"; the keys here are {', '.join(known)}"
