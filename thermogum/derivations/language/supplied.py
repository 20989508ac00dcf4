"""Functions that users supply to equations: lookup tables, and Python functions with units."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from thermogum.aliases import InputLike, UnitLike
from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calls import Definition, Interpolation, Procedure, definition_of
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.parser import check_function_name
from thermogum.errors import InputError, ModelError, located, nearest
from thermogum.propagation.graph.linear import Take
from thermogum.propagation.graph.node import Array, Leaf, Node, Term, apply, constant
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.inputs.containers import common_index
from thermogum.propagation.inputs.measured import as_result
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value
from thermogum.units import parse_unit

_FEWEST_POINTS = {"linear": 2, "cubic": 4}
# Each point with an error of its own is one more term in the equation.
_MOST_SEPARATE_POINTS = 50


@dataclass(frozen=True, eq=False)
class Table:
    """A lookup table that equations can call, such as c_p against T.

    Give it to `Model` in `functions`. Outside its range it goes on in a straight line, and the
    result gets a warning.

    Parameters
    ----------
    x : Result, pint.Quantity or array
        The arguments with their unit, in rising or falling order. They are exact.
    y : Result, pint.Quantity or array
        The value at each, as from `measured`. Its `u` is an error that all points share, and its
        `noise` one that each point has alone, for up to 50 points. Both appear in budgets.
    interpolation : {"linear", "cubic"}
        Straight lines between the points, which is the default, or a not-a-knot cubic spline.

    Examples
    --------
    >>> import thermogum as tg
    >>> k = tg.Table(tg.measured([0, 40], "degC"), tg.measured([0.032, 0.040], "W/mK", u="5%"))
    >>> units = {"R": "m2K/W", "d": "m", "T": "degC"}
    >>> layer = tg.Model("R = d/k(T)", units, functions={"k": k})
    >>> layer.evaluate("R", {"d": "72 mm", "T": "20 degC"})
    R = (2.00 ± 0.10) m²·K/W
    """

    x: InputLike
    y: InputLike
    interpolation: str = "linear"

    def __post_init__(self) -> None:
        for name in ("x", "y"):
            with located(name):
                object.__setattr__(self, name, as_result(getattr(self, name)))
        _check_points(as_result(self.x), as_result(self.y), str(self.interpolation))


@dataclass(frozen=True, eq=False)
class Function:
    """A Python function with declared units, which equations can call.

    Give it to `Model` in `functions`. It is differentiated numerically, so it should be smooth.

    Parameters
    ----------
    function : callable
        Takes plain numbers and returns one. It is given arrays if it accepts them, and must then
        treat each row alone. Where it raises a ValueError or an ArithmeticError it has no value.
    takes : str or list of str
        The unit in which it wants each argument.
    gives : str
        The unit of what it returns.

    Examples
    --------
    >>> import math
    >>> import thermogum as tg
    >>> magnus = tg.Function(lambda t: 6.112 * math.exp(17.62 * t / (243.12 + t)), "degC", "hPa")
    >>> air = tg.Model("p = p_sat(T)", {"p": "Pa", "T": "degC"}, functions={"p_sat": magnus})
    >>> air.evaluate("p", {"T": tg.measured(20, "degC", u=0.2)})
    p = (2333 ± 29) Pa
    """

    function: Callable[..., Any]
    takes: UnitLike | Sequence[UnitLike]
    gives: UnitLike

    def __post_init__(self) -> None:
        several = self.takes if isinstance(self.takes, list | tuple) else [self.takes]
        if not callable(self.function) or not several:
            raise InputError('give a function and its units, as in Function(f, ["degC"], "Pa").')
        object.__setattr__(self, "takes", tuple(map(parse_unit, several)))
        object.__setattr__(self, "gives", parse_unit(self.gives))
        try:
            inspect.signature(self.function).bind(*several)
        except TypeError as error:
            raise InputError(f"`takes` needs a unit for each argument ({error}).") from None
        except ValueError:  # a built-in function may not tell its arguments
            pass


def _check_points(x: Result, y: Result, interpolation: str) -> None:
    if interpolation not in _FEWEST_POINTS:
        hint = nearest(interpolation, _FEWEST_POINTS)
        raise InputError(f"{interpolation!r:.60} is not a kind of interpolation. {hint}")
    xs, ys, fewest = si_value(x), si_value(y), _FEWEST_POINTS[interpolation]
    if xs.ndim != 1 or xs.shape != ys.shape or xs.size < fewest:
        raise InputError(
            f"a {interpolation} table needs two lists of one length, at least {fewest}; x has "
            f"{xs.size} values and y has {ys.size}."
        )
    common_index({"x": x, "y": y})
    if (missing := ~np.isfinite(xs + ys)).any():
        raise InputError(f"point {missing.argmax() + 1} has no value. Leave it out of x and y.")
    if (wrong := np.diff(xs) * np.sign(xs[-1] - xs[0]) <= 0).any():
        raise InputError(
            f"x must rise or fall throughout, and does not at point {wrong.argmax() + 2}. Sort the "
            "points, and give each x once."
        )
    if node_of(x).uncertain:
        raise InputError("the x of a table is exact. State the table's uncertainty on y.")
    if _has_separate_errors(node_of(y)) and ys.size > _MOST_SEPARATE_POINTS:
        raise InputError(
            f"at most {_MOST_SEPARATE_POINTS} points can each have an error of their own. State "
            "one that they share, as u, or fit an equation to them."
        )


def _has_separate_errors(y: Node) -> bool:
    return y.uncertain and (y.leaf is None or any(term.source.is_noise for term in y.terms))


def definitions(functions: Mapping[str, Any] | None) -> dict[str, Definition]:
    """Check the names of the supplied functions, and prepare each for calling."""
    if not isinstance(functions, Mapping | None):
        raise ModelError('give the functions by name, as in functions={"c_p": Table(x, y)}.')
    found: dict[str, Definition] = {}
    for name, each in (functions or {}).items():
        check_function_name(name)
        if isinstance(each, Table):
            x, y = as_result(each.x), as_result(each.y)
            order = np.argsort(si_value(x))
            points: Any = {"x": si_value(x)[order], "y": si_value(y)[order]}
            is_cubic = each.interpolation == "cubic"
            found[name] = Interpolation(name, (x.unit,), y.unit, each, is_cubic=is_cubic, **points)
        elif isinstance(each, Function):
            takes: Any = each.takes
            gives = parse_unit(each.gives)
            found[name] = Procedure(name, takes, gives, each, function=each.function)
        else:
            raise ModelError(
                f'{name} needs units. Give it as Function({name}, takes=["degC"], gives="Pa"), or '
                "as Table(x, y)."
            )
    return found


def called_in(equations: Iterable[Equation]) -> dict[str, Definition]:
    """Find the supplied functions that equations call. Refuse two of one name."""
    found: dict[str, Definition] = {}
    for part in (part for equation in equations for part in equation.parts):
        each = definition_of(part)
        if each and each.source and found.setdefault(each.name, each).source is not each.source:
            raise ModelError(f"two different functions are both named {each.name}. Rename one.")
    return found


def with_table_errors(equation: Equation) -> tuple[Equation, dict[str, Result]]:
    """Add each table's errors to its calls. Return those too, as constants whose value is 0."""
    errors: dict[str, Result] = {}

    def corrected(call: Expr) -> Expr:
        table, total = call.definition, call
        parts = list(_errors(table))
        for number, (error, shape) in enumerate(parts, 1):
            name = f"delta_{table.name}" + f"_{number}" * (len(parts) > 1)
            errors[name] = error
            total += sp.Symbol(name) * (shape.applied(*call.args) if shape else 1)
        return sp.factor_terms(total) if len(parts) == 1 and parts[0][1] is table else total

    def is_table(part: Expr) -> bool:
        return isinstance(definition_of(part), Interpolation)

    if not any(map(definition_of, equation.parts)):
        return equation, errors
    if equation.empirical:
        raise ModelError(
            "a table or a function has units of its own, so it can't be called here. Give its "
            "value a name in an ordinary equation, and use that."
        )
    left, right = (side.replace(is_table, corrected) for side in (equation.left, equation.right))
    return replace(equation, left=left, right=right), errors


def _errors(table: Interpolation) -> Iterator[tuple[Result, Definition | None]]:
    """Yield each error of a table, with the curve that it multiplies, or None for a shift."""
    y, unit, plain = table.source.y, table.gives.difference, parse_unit("")
    node, order = node_of(y.named(table.name)), np.argsort(si_value(table.source.x))

    def shape(number: int, values: Array) -> Definition:
        return replace(table, name=f"{table.name}_w{number}", gives=plain, source=None, y=values)

    if _has_separate_errors(node):
        error = apply(Arithmetic("-"), node, constant(node.value))
        for number, (row, weights) in enumerate(zip(order, np.eye(order.size), strict=True), 1):
            yield Result(apply(Take(np.array(row), y.shape), error), unit), shape(number, weights)
        return
    shifts, factors, others = [], [], []
    for number, term in enumerate(node.terms, 1):
        sizes = np.broadcast_to(term.scale, y.shape)[order]
        largest = int(np.abs(sizes).argmax())
        if np.ptp(sizes) == 0:
            shifts.append(Term(term.source, np.asarray(sizes[0])))
        elif table.y[largest] and np.allclose(
            sizes, (share := sizes[largest] / table.y[largest]) * table.y, rtol=1e-12, atol=0
        ):
            factors.append(Term(term.source, np.asarray(share)))
        else:
            size = Term(term.source, np.asarray(sizes[largest]))
            others.append(([size], unit, shape(number, sizes / sizes[largest])))
    for terms, own, curve in [(shifts, unit, None), (factors, plain, table), *others]:
        if terms:
            leaf = Leaf(tuple(terms), None, own, terms[0].source.id)
            yield Result(Node(np.zeros(()), leaf=leaf, notes=node.notes), own), curve


def lookups(expression: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Yield each call of a table, with the condition under which its value is used."""
    if not any(map(definition_of, fn.subexpressions(expression))):
        return
    pending, seen = [(expression, sp.true)], set()
    while pending:
        part, condition = item = pending.pop()
        if item in seen:
            continue
        seen.add(item)
        if isinstance(table := definition_of(part), Interpolation) and table.source:
            yield item
        if isinstance(part, sp.Piecewise):
            for value, test in part.args:
                pending += [(test, condition), (value, sp.And(condition, test))]
                condition = sp.And(condition, sp.Not(test).to_nnf(simplify=False))
        else:
            pending += [(argument, condition) for argument in part.args]
