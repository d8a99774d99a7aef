"""A Pyomo model as a Model, and the way back. Any component that is not known to be harmless is refused by name."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core import Constraint, Objective, SOSConstraint, Suffix, SymbolMap, maximize, value
from pyomo.opt import Solution
from pyomo.repn import generate_standard_repn

from ..core.arrays import Floats
from ..core.errors import InputError, UnsupportedError, quote
from ..model.answer import Answer
from ..model.rules import OrderedSet, Rules
from .building import Column, Ends, Linear, Row, Solved, build_model, has_duals

# The kinds of component that are translated, or that ask nothing of a solver.
TRANSLATED = {"Block", "Var", "Constraint", "Objective", "SOSConstraint"}
HARMLESS = {"Param", "Set", "RangeSet", "SetOf", "Expression", "Suffix", "BuildAction", "BuildCheck"}
HARMLESS_UNLESS_USED = {"BooleanVar", "Port", "Connector", "ExternalFunction", "ContinuousSet"}
REMEDIES = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Arc": "network.expand_arcs",
    "DerivativeVar": "dae.finite_difference",
}


class Translation:
    def __init__(self, block: Any) -> None:
        _check_components(block)
        self._block = block
        self._columns = ComponentMap()  # Each variable's number, as they are met.
        self._rows = list(block.component_data_objects(Constraint, active=True))
        self._objectives = list(block.component_data_objects(Objective, active=True))
        if len(self._objectives) > 1:
            names = " and ".join(quote(objective.name) for objective in self._objectives[:2])
            raise UnsupportedError(f"{block.name}: has several objectives, {names}; deactivate all but one")
        goal = self._objectives[0] if self._objectives else None
        self.has_objective = goal is not None
        objective = Linear([], []) if goal is None else self._linear(goal, goal.expr)
        rows = [Row(row.name, self._linear(row, row.body), self._ends(row)) for row in self._rows]
        rules = Rules(sets=list(map(self._ordered_set, block.component_data_objects(SOSConstraint, active=True))))
        columns = [self._column(variable) for variable in self._columns]
        is_maximised = goal is not None and goal.sense == maximize
        self.model = build_model(block.name, objective, is_maximised, rows, columns, rules)

    def _ordered_set(self, ordered: Any) -> OrderedSet:
        members = list(ordered.get_items())
        columns = [self._columns.setdefault(variable, len(self._columns)) for variable, _ in members]
        return OrderedSet.by_weights(ordered.name, ordered.level, columns, [value(weight) for _, weight in members])

    def _linear(self, owner: Any, expression: Any) -> Linear:
        try:
            form = generate_standard_repn(expression, quadratic=False)
            coefficients = [float(value(a)) for a in form.linear_coefs]
            constant = float(value(form.constant))
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"{self._block.name}: {quote(owner.name)} cannot be evaluated: {error}") from None
        if not form.is_linear():
            raise UnsupportedError(f"{self._block.name}: {quote(owner.name)} is not linear; use a nonlinear solver")
        columns = [self._columns.setdefault(variable, len(self._columns)) for variable in form.linear_vars]
        return Linear(columns, coefficients, constant)

    def _ends(self, owner: Any) -> Ends:
        try:
            return owner.lb, owner.ub
        except ValueError as error:
            raise InputError(f"{self._block.name}: {quote(owner.name)} has an invalid bound: {error}") from None

    def _column(self, variable: Any) -> Column:
        if variable.domain.isfinite() and not len(variable.domain):
            raise InputError(f"{self._block.name}: variable {quote(variable.name)} has an empty domain")
        if not variable.is_continuous() and not variable.is_integer():
            fault = f"variable {quote(variable.name)} has the domain {quote(str(variable.domain))}"
            raise UnsupportedError(f"{self._block.name}: {fault}, which is neither an interval nor a run of integers")
        bounds = (variable.value, variable.value) if variable.fixed else self._ends(variable)  # In a set, it may be.
        return Column(variable.name, bounds, variable.is_integer())

    def by_variable(self, values: Floats) -> Any:
        return ComponentMap(zip(self._columns, values.tolist(), strict=True))

    def by_constraint(self, values: Floats) -> dict[Any, float]:
        return dict(zip(self._rows, values.tolist(), strict=True))

    def current_point(self) -> Floats:
        """With NaN for a variable that has no value."""
        values = np.array([variable.value for variable in self._columns], np.float64)
        return np.where(np.isfinite(values), values, np.nan)

    def _imported_suffixes(self) -> dict[str, Any]:
        """The suffixes that the model, or the block that is solved, wants to import."""
        owners = self._block.model(), self._block
        suffixes = (suffix for owner in owners for suffix in owner.component_objects(Suffix, descend_into=False))
        return {suffix.local_name: suffix for suffix in suffixes if suffix.import_enabled()}

    def _extras(self, solved: Solved) -> dict[str, Floats]:
        """By the name of the suffix. `rc` is for the variables, and the others for the constraints.

        As in Pyomo's interfaces to Gurobi and CPLEX, a slack is the bound less the activity. Of a range, it is that of
        the farther bound.
        """
        to_lower, to_upper = self.model.row_lower - solved.activity, self.model.row_upper - solved.activity
        to_lower, to_upper = (np.where(np.isinf(room), 0, room) for room in (to_lower, to_upper))
        slack = np.where(np.abs(to_upper) > np.abs(to_lower), to_upper, to_lower)
        return {"rc": solved.reduced_costs, "dual": solved.y, "slack": slack}

    def solution(self, answer: Answer, suffixes: Collection[str]) -> tuple[Any, Any]:
        """Pyomo's Solution, and the SymbolMap of its names."""
        solved = Solved.of(self.model, answer)
        symbols = SymbolMap()
        solution = Solution()
        solution.gap = answer.gap
        solution._cuid = False
        for j, variable in enumerate(self._columns):
            symbols.addSymbol(variable, f"x{j}")
            solution.variable[f"x{j}"] = {"Value": float(solved.x[j])}
        symbols.addSymbols((constraint, f"c{i}") for i, constraint in enumerate(self._rows))
        for objective in self._objectives:
            symbols.addSymbol(objective, "objective")
            solution.objective["objective"] = {"Value": answer.objective}
        wanted = {*suffixes, *self._imported_suffixes()} - (set() if has_duals(answer) else {"rc", "dual"})
        for name, values in self._extras(solved).items():
            entries, prefix = (solution.variable, "x") if name == "rc" else (solution.constraint, "c")
            for k, number in enumerate(values.tolist() if name in wanted else ()):
                entries.setdefault(f"{prefix}{k}", {})[name.capitalize()] = number
        return solution, symbols

    def load_into_sub_block(self, solution: Any) -> None:
        """Only a whole model can load a solution by itself."""
        suffixes = self._imported_suffixes()
        for owners, entries, prefix in (
            (self._columns, solution.variable, "x"),
            (self._rows, solution.constraint, "c"),
        ):
            for k, owner in enumerate(owners):
                for name, number in entries.get(f"{prefix}{k}", {}).items():
                    if name == "Value":
                        owner.set_value(number, skip_validation=True)
                    elif name.lower() in suffixes:
                        suffixes[name.lower()][owner] = number


def _check_components(block: Any) -> None:
    if not hasattr(block, "component_objects") or not hasattr(block, "parent_component"):
        raise InputError(f"mpc solves a ConcreteModel or one of its blocks, not a {type(block).__name__}")
    if not block.is_constructed():
        raise InputError(f"{block.name}: is an abstract model; solve the result of its create_instance() instead")
    for component in block.component_objects(active=True):
        kind = component.ctype.__name__
        if kind == "Suffix" and component.local_name == "sosno" and len(component):
            kind = "special ordered set"
        if kind not in TRANSLATED | HARMLESS | HARMLESS_UNLESS_USED and _has_active_part(component):
            remedy = f"apply the transformation {REMEDIES[kind]!r}" if kind in REMEDIES else "use a general solver"
            raise UnsupportedError(f"{block.name}: the {kind} {quote(component.name)} is not supported; {remedy}")


def _has_active_part(component: Any) -> bool:
    return not component.is_indexed() or any(getattr(part, "active", True) for part in component.values())
