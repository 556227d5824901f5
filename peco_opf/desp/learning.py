"""Learn R-bar from a problem's parameters: Li, arXiv:2604.18997, section 4.2.

XGBoost grows the trees. They are then kept as plain numbers, so a stored model is checked in full when
it is read, and outlives the version of XGBoost that made it.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, model_validator

from peco_opf.arrays import Floats, Ints
from peco_opf.errors import InputError, warn

_FOLDS = 5
_ROUNDS = 200
_BOOSTING = {
    "objective": "reg:absoluteerror",  # so that a rare large SDDS does not lead
    "max_depth": 4,
    "learning_rate": 0.05,
    "min_child_weight": 3,
    "subsample": 0.8,
    "colsample_bytree": 0.8,
    "max_bin": 64,
    "nthread": 1,
}

_Number = Annotated[float, Field(ge=-1e30, le=1e30)]


class Record(BaseModel):
    """A frozen part of a stored model."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Split(Record):
    """A node of a tree. A leaf is a number."""

    feature: int = Field(ge=0)
    threshold: _Number
    below: Split | _Number
    above: Split | _Number


@dataclass(frozen=True)
class Prediction:
    """The size expected of one SDDS, and the whole number that it stays within at the model's level."""

    r_bar: float
    bound: int


class Scores(Record):
    """How the learning did on groups that took no part in growing the trees or in calibrating the bound."""

    error: float  # mean absolute
    constant_error: float  # of the best constant, the training labels' median
    coverage: float  # the share of labels within the bound
    mean_bound: float


class RBarModel(Record):
    """Boosted trees for the size of one SDDS, with a conformal upper bound."""

    features: tuple[str, ...]
    base: _Number
    trees: tuple[Split | _Number, ...]
    level: float = Field(gt=0, lt=1)
    margin: _Number  # the bound is the prediction plus this many square roots of (1 + the prediction)
    calibrated: bool  # false if there were too few groups to promise the level
    importances: dict[str, float]  # each feature's share of the gain, largest first
    held_out: Scores | None = None  # none with fewer than three groups

    @model_validator(mode="after")
    def _splits_name_features(self) -> Self:
        nodes = list(self.trees)
        while nodes:
            if isinstance(node := nodes.pop(), Split):
                if node.feature >= len(self.features):
                    raise ValueError(f"a tree splits on feature {node.feature} of {len(self.features)}")
                nodes += [node.below, node.above]
        return self

    def predict(self, features: Mapping[str, float]) -> Prediction:
        """R-bar and its upper bound for one problem."""
        if missing := [name for name in self.features if not math.isfinite(features.get(name, math.nan))]:
            raise InputError(f"the model needs a finite value of the feature {missing[0]!r}")
        row = np.array([features[name] for name in self.features], np.float32).tolist()  # as XGBoost rounds
        r_bar = max(self.base + sum(_leaf(tree, row) for tree in self.trees), 0.0)
        return Prediction(r_bar, int(_bound(np.array(r_bar), self.margin)))


def learn(
    features: Sequence[Mapping[str, float]],
    sizes: ArrayLike,
    groups: ArrayLike,
    *,
    level: float = 0.9,
    seed: int = 0,
) -> RBarModel:
    """Fit R-bar to solved problems: the `features` of each, the size of its SDDS, and its group.

    Problems of one group, such as a day, may be alike, so groups are held out whole, in runs of their
    sorted order. If groups are exchangeable, the bound holds for about `level` of new problems, or more.
    """
    if not 0 < level < 1:
        raise InputError(f"level must lie strictly between 0 and 1, not {level}")
    labels, group = np.asarray(sizes, float), np.unique(groups, return_inverse=True)[1]
    if not 0 < len(features) == len(labels) == len(group):
        raise InputError("features, sizes and groups must be equally many, and at least one")
    names = tuple(features[0])
    table = np.array([[row.get(name, np.nan) for name in names] for row in features], float)
    if not (np.isfinite(table).all() and np.isfinite(labels).all()):
        raise InputError("every problem needs a finite size and a finite value of every feature")
    count, needed = group.max() + 1, math.ceil(level / (1 - level) - 1e-9)
    if count < needed:
        warn(
            f"a bound at level {level:g} needs {needed} or more days (groups) to calibrate, and there are "
            f"{count}; the bound covers the largest error seen, and promises nothing"
        )
    booster = _grow(table, labels, seed)
    gains = {
        names[int(key[1:])]: gain for key, gain in booster.get_score(importance_type="total_gain").items()
    }
    return RBarModel(
        features=names,
        base=float(np.median(labels)),
        trees=tuple(_plain(json.loads(tree)) for tree in booster.get_dump(dump_format="json")),
        level=level,
        margin=_calibrate(table, labels, group, level, seed),
        calibrated=bool(count >= needed),
        importances={
            name: gains[name] / sum(gains.values()) for name in sorted(gains, key=lambda n: -gains[n])
        },
        held_out=_score(table, labels, group, level, seed) if count >= 3 else None,
    )


def _grow(table: Floats, labels: Floats, seed: int) -> Any:
    import xgboost

    options = {**_BOOSTING, "base_score": float(np.median(labels)), "seed": seed}
    return xgboost.train(options, xgboost.DMatrix(table, labels, nthread=1), _ROUNDS)


def _predict_held(table: Floats, labels: Floats, held: Ints, seed: int) -> Floats:
    """Predictions for the rows `held`, by trees grown on the others."""
    booster = _grow(np.delete(table, held, axis=0), np.delete(labels, held), seed)
    return np.maximum(booster.inplace_predict(table[held]).astype(float), 0.0)


def _folds(group: Ints) -> list[Ints]:
    """The rows of each run of groups."""
    groups = np.unique(group)
    return [np.flatnonzero(np.isin(group, run)) for run in np.array_split(groups, min(_FOLDS, len(groups)))]


def _calibrate(table: Floats, labels: Floats, group: Ints, level: float, seed: int) -> float:
    """The least margin that keeps the level on held-out groups, even if one more group were all missed.

    This is conformal risk control with the group as the unit, on cross-validated errors.
    """
    _, member, rows_in = np.unique(group, return_inverse=True, return_counts=True)
    predicted = np.full(len(labels), labels.min())  # with one group, none can be held out: assume the worst
    if len(rows_in) > 1:
        for held in _folds(group):
            predicted[held] = _predict_held(table, labels, held, seed)
    errors = (labels - predicted) / np.sqrt(1 + predicted)
    worst_first = np.argsort(-errors)
    groups_missed = np.cumsum(1 / rows_in[member[worst_first]])
    allowed = (1 - level) * (len(rows_in) + 1) - 1
    return float(errors[worst_first[np.searchsorted(groups_missed, allowed + 1e-9)]])


def _score(table: Floats, labels: Floats, group: Ints, level: float, seed: int) -> Scores:
    """Repeat the whole procedure without each run of groups, and judge it on that run."""
    predicted, constant, bound = (np.empty(len(labels)) for _ in range(3))
    for held in _folds(group):
        rest = np.delete(np.arange(len(labels)), held)
        predicted[held], constant[held] = _predict_held(table, labels, held, seed), np.median(labels[rest])
        bound[held] = _bound(predicted[held], _calibrate(table[rest], labels[rest], group[rest], level, seed))
    return Scores(
        error=float(np.abs(labels - predicted).mean()),
        constant_error=float(np.abs(labels - constant).mean()),
        coverage=float((labels <= bound).mean()),
        mean_bound=float(bound.mean()),
    )


def _bound(predicted: Floats, margin: float) -> Floats:
    """Sizes are whole, so rounding the bound down loses none. Larger sizes scatter more, as counts do."""
    return np.maximum(np.floor(predicted + margin * np.sqrt(1 + predicted) + 1e-4), 0.0)


def _plain(node: dict[str, Any]) -> Split | float:
    """A tree from XGBoost's dump."""
    if "leaf" in node:
        return float(node["leaf"])
    children = {child["nodeid"]: _plain(child) for child in node["children"]}
    return Split(
        feature=int(node["split"][1:]),
        threshold=float(np.float32(node["split_condition"])),
        below=children[node["yes"]],
        above=children[node["no"]],
    )


def _leaf(node: Split | float, row: list[float]) -> float:
    while isinstance(node, Split):
        node = node.below if row[node.feature] < node.threshold else node.above
    return node
