"""Which points a solved first stage fails, for any Pyomo program."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from peco_opf.arrays import Floats
from peco_opf.desp.program import Program, Violations, constraints, excesses, objective

_BATCH = 200  # points in one model


def screen(program: Program, solved: pyo.ConcreteModel, points: Floats) -> Violations:
    """Hold the first stage as `solved` has it, and find how far each point is from feasible."""
    if program.screen is not None:
        return program.screen(solved, points)
    batches = (points[start : start + _BATCH] for start in range(0, len(points), _BATCH))
    found = [each for batch in batches for each in _screen_batch(program, solved, batch)]
    return Violations(np.array([each[0] for each in found]), np.array([each[1] for each in found], np.int64))


def worst_excess(expressions: list[Any]) -> tuple[float, int]:
    """The largest value among the expressions, and its place. An undefined one counts as infinite."""
    values = [_evaluate(expression) for expression in expressions]
    return (max(values), int(np.argmax(values))) if values else (-np.inf, 0)


def _evaluate(expression: Any) -> float:
    try:
        value = float(pyo.value(expression, exception=False))
    except (ArithmeticError, TypeError, ValueError):
        return np.inf
    return np.inf if np.isnan(value) else value


def _screen_batch(program: Program, solved: pyo.ConcreteModel, points: Floats) -> list[tuple[float, int]]:
    model = program.build(points, range(len(points)))
    sides = [
        [side for each in constraints(block) for side in excesses(each)] for block in model.point.values()
    ]
    own = {id(x) for block in model.point.values() for x in block.component_data_objects(pyo.Var)}
    for variable in model.component_data_objects(pyo.Var):
        if id(variable) not in own:
            _fix(variable, solved.find_component(variable).value)
    if own and not _minimise_violations(program, model, sides):
        if len(points) == 1:
            return [(np.inf, -1)]
        halves = np.array_split(points, 2)  # one bad point must not condemn the rest
        return [each for half in halves for each in _screen_batch(program, solved, half)]
    return [worst_excess(expressions) for expressions in sides]


def _fix(variable: Any, value: float | None) -> None:
    if value is None:  # no embedded point gave it a value, so any within its bounds is optimal
        value = float(np.clip(0.0, variable.lb, variable.ub))
    variable.fix(value, skip_validation=True)


def _minimise_violations(program: Program, model: pyo.ConcreteModel, sides: list[list[Any]]) -> bool:
    """Give the points' own variables the values that make each point's largest violation least."""
    for component in (objective(model), *constraints(model)):
        component.deactivate()
    model.desp_elastic = elastic = pyo.Block()
    elastic.worst = pyo.Var(range(len(sides)), within=pyo.NonNegativeReals, initialize=1.0)
    elastic.within = pyo.ConstraintList()
    for k, expressions in enumerate(sides):
        for expression in expressions:
            elastic.within.add(expression <= elastic.worst[k])
    elastic.total = pyo.Objective(expr=sum(elastic.worst.values()))
    return program.optimise(model)[0] == "optimal"
