"""The step that puts the numbers into a result's formulas."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from thermogum.derivations.language.functions import Expr
from thermogum.derivations.numeric.program import Run, program_of
from thermogum.derivations.solving.sequence import Explicit
from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.derivations.typesetting import boxes
from thermogum.derivations.typesetting.blocks import Block, Line, Table, prose
from thermogum.derivations.typesetting.boxes import TWO, Box, applied, name, squared
from thermogum.derivations.typesetting.dialect import width
from thermogum.derivations.typesetting.steps import Step
from thermogum.derivations.worked.closing import known_to
from thermogum.derivations.worked.evaluations import DIGITS
from thermogum.derivations.worked.formulas import Formulas
from thermogum.errors import counted
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.budget import are_correlated
from thermogum.propagation.graph.linear import Take, Total
from thermogum.propagation.graph.node import Array, Node, Term, apply, constant, reverse, sources_of
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.result import Result, correlation
from thermogum.propagation.unwrapping import changed, node_of, origin_of, rows_used, si_variance

_WIDEST_SUBSTITUTED = 70


class Numbers:
    """Puts the numbers into a result's formulas. Of a series, it takes the last valid row."""

    def __init__(self, result: Result) -> None:
        self.shape, self.inputs = result.shape, origin_of(result).inputs
        self.row: tuple[int, ...] = ()
        if result.shape:
            last = result.flagged.size - 1 - np.argmin(result.flagged.ravel()[::-1])
            self.row = tuple(map(int, np.unravel_index(last, result.shape)))
        origin: SolvedSystem = origin_of(result).solved
        self.system, self.target = origin.system, origin.target
        self.result = changed(result[self.row] if self.row else result, name=self.target)
        pairs = combinations([n for n in origin.variables if node_of(self.inputs[n]).uncertain], 2)
        solved = replace(
            origin,
            correlated=tuple(
                (a, b)
                for a, b in pairs
                if are_correlated([node_of(self.inputs[a])], [node_of(self.inputs[b])])
            ),
            series=frozenset(key for key, each in self.inputs.items() if each.shape),
        )
        exact = [key for key in origin.variables if not node_of(self.inputs[key]).uncertain]
        self.formulas = Formulas(solved, exact if node_of(result).uncertain else ())
        self.solved = self.formulas.solved
        # Copies, so that one value given for two inputs still has two sensitivities.
        self.nodes = {key: replace(node_of(each)) for key, each in self.inputs.items()}
        shapes = [each.shape for each in (*self.inputs.values(), result)]
        used = rows_used(result)
        rows = max(shapes, key=len) if used is None else used.shape
        symbols = {self.system.symbols[key]: node for key, node in self.nodes.items()}
        self.run = Run(program_of(origin), symbols, rows)
        self.root = self._in_row(self.run.result(self.system.symbols[self.target]))

    def step(self, *, second_order: bool = False) -> Step:
        """Show the inputs, the intermediate values, the sensitivities and the sum of u²."""
        formulas, shown = self.formulas, self._values()
        blocks: list[Block] = []
        if self.row:
            place = ", ".join(f"{each + 1:,}" for each in self.row)
            which = "no row has a result" if self.result.flagged else "it is the last with a result"
            blocks.append(f"Each row is computed in the same way. This is row {place}; {which}.")
        if self.inputs:
            blocks.append(self._input_table())
        for call in formulas.chain.sums:
            if call in shown:
                blocks.append(Line(formulas.box(call), shown[call], self._over_rows))
        for step in self.solved.steps:
            for symbol in [step.symbol] if isinstance(step, Explicit) else step.symbols:
                if symbol in shown:
                    substituted = (
                        formulas.value_box(step, shown) if isinstance(step, Explicit) else None
                    )
                    blocks.append(self._value_line(symbol, substituted, shown[symbol]))
        if self.root.uncertain:
            blocks += self._slope_lines(shown)
            blocks += self._variance_lines()
            if second_order:
                u = self.result.u_second_order.magnitude * self.result.unit.scale
                blocks.append(
                    Line(applied("u_2", self.target), self._in_si(boxes.rounded(u, DIGITS)))
                )
        return Step(prose("The numbers for ", name(self.target)), more=tuple(blocks))

    @property
    def _over_rows(self) -> str:
        """The remark on a sum."""
        return f"in SI units, over {counted(int(self.run.used.sum()), 'row')}"

    def _in_row(self, node: Node) -> Node:
        """Pick the row that is being worked from a series."""
        if not (self.row and node.value.ndim):
            return node
        places = np.arange(node.value.size).reshape(node.value.shape)
        pick = np.broadcast_to(places, self.shape)[self.row]
        return apply(Take(np.asarray(pick), node.value.shape), node)

    def _has_one_value(self, node: Node) -> bool:
        """Tell whether a node can be shown as one number."""
        return bool(self.row) or not node.value.ndim

    def _number(self, node: Node) -> Box:
        """Show a node's value in the row that is being worked."""
        node = self._in_row(node)
        return known_to(float(node.value), math.sqrt(law.variance(node)))

    def _values(self) -> dict[Expr, Box]:
        """Make a box for each symbol and sum that has one real value."""
        program = self.run.program
        symbols = [s for s in (*self.run.inputs, *program.explicit, *program.implicit) if s.is_real]
        self.run.step_by_step()
        nodes = {symbol: self.run.node(symbol) for symbol in symbols}
        for call in self.formulas.chain.sums:
            if (hoisted := program.with_sum_symbols(call)).is_Symbol:
                nodes[call] = self.run.node(hoisted)
        return {key: self._number(node) for key, node in nodes.items() if self._has_one_value(node)}

    def _in_si(self, amount: Box, key: str = "") -> Box:
        """Attach the SI unit of a quantity, by default the target's."""
        return boxes.quantity(amount, self.system.units[key or self.target].dimension)

    def _input_table(self) -> Table:
        """Tabulate the inputs. A series shows its mean, and its root mean square uncertainties."""
        rows, ranks = [], self.formulas.arranger.ranks
        for key in sorted(self.inputs, key=lambda key: ranks.get(key, 0)):
            given, node = self.inputs[key], self._in_row(self.nodes[key])
            used = self.run.used if self.run.used.shape == node.value.shape else np.True_
            used = used & np.isfinite(node.value)
            value, variance = (_mean(each, used) for each in (node.value, law.variance(node)))
            extent = f"{counted(int(used.sum()), 'row')}, mean " if node.value.ndim else ""
            si = boxes.rounded(value, 6) if extent else self._number(node)
            summed = key in self.solved.summed
            noise = _mean(law.variance(node, _is_noise), used) if summed else 0
            sizes = (math.sqrt(max(each, 0)) for each in (variance - noise, noise))
            u, s = (self._in_si(boxes.rounded(x, DIGITS), key) if x else "" for x in sizes)
            converted = self._in_si(si, key) if given.unit.scale != 1 or given.unit.offset else ""
            stated = prose(extent, self._stated(value, given, 6 if extent else 11))
            rows.append((prose(name(key)), stated, *map(prose, (converted, u, s))))
        heads = ("input", "value", "in SI units", prose(name("u")), prose("noise ", name("s")))
        return Table.without_empty_columns(heads, rows)

    def _stated(self, si: float, given: Result, digits: int) -> Box:
        """Show a value in the unit that the input was given in."""
        value = float(f"{given.unit.from_si(si):.{digits}g}")
        return boxes.quantity(boxes.number(value), given.unit)

    def _value_line(self, symbol: Expr, substituted: Box | None, value: Box) -> Line:
        """Show a quantity as its formula with numbers put in, and as its value."""
        forms = (
            [substituted]
            if substituted and substituted != value and _is_worth_showing(substituted)
            else []
        )
        return Line(symbol, then=(*forms, self._in_si(value, symbol.name)))

    @cached_property
    def _gradient(self) -> dict[str, Array]:
        """The result's sensitivity to each row of each input."""
        found = reverse(self.root, np.ones(()), stop=set(self.nodes.values()).__contains__)
        return {
            key: np.asarray(found.get(node, np.zeros(node.value.shape)))
            for key, node in self.nodes.items()
        }

    def _slope(self, key: str) -> Box:
        """Sum an input's sensitivities over its rows. Show what is only rounding error as 0."""
        rows = self._gradient[key]
        cancels = abs(rows.sum()) < 1e-13 * np.abs(rows).sum() < math.inf
        return boxes.rounded(0.0 if cancels else float(rows.sum()), DIGITS)

    def _slope_lines(self, shown: dict[Expr, Box]) -> list[Line]:
        """Show each sensitivity coefficient with its numbers."""
        lines = []
        for key, slope in self.formulas.slopes.items():
            value = boxes.quantity(self._slope(key), self.solved.sensitivity_units[key])
            if key in self.solved.summed:
                total = boxes.call("sum", applied("c", key))
                lines.append(Line(total, value, "for a shift of all rows"))
                continue
            substituted = self.formulas.box(slope, shown)
            forms = [substituted] if not slope.is_number and _is_worth_showing(substituted) else []
            lines.append(Line(applied("c", key), then=(*forms, value)))
        return lines

    def _error_through(self, key: str) -> Node:
        """Make the part of the result's error that comes through one input."""
        weights, node = self._gradient[key], self.nodes[key]
        weighted = apply(Arithmetic("*"), constant(weights), node)
        return apply(Total(np.isfinite(node.value) & (weights != 0)), weighted)

    def _variance_lines(self) -> list[str | Line]:
        """Show the terms of u² in numbers, and then u."""
        keys = list(self.solved.variables)
        errors = [self._error_through(key) for key in keys]
        whole, noise = law.covariance(errors), law.covariance(errors, _is_noise)
        terms = []
        for kind, key in self.formulas.terms:
            pair = key.split(", ") if kind == "correlation" else [key]
            i, j = keys.index(pair[0]), keys.index(pair[-1])
            if not self.solved.summed.isdisjoint(pair):
                part = {"shared": whole - noise, "noise": noise}.get(kind, 2 * whole)[i, j]
                size = boxes.rounded(part if i != j else math.sqrt(max(part, 0)), DIGITS)
                terms += [size if i != j else squared(size)] if part else []
            elif whole[i, i] and whole[j, j]:
                terms.append(self._scalar_term(pair))
        u = boxes.rounded(math.sqrt(law.variance(self.root)), DIGITS)
        root = boxes.call("sqrt", boxes.rounded(float(whole.sum()), DIGITS))
        lines: list[str | Line] = [
            Line(squared(applied("u", self.target)), boxes.total(*terms)),
            Line(applied("u", self.target), root, then=(self._in_si(u),)),
        ]
        if any(self._has_correlated_noise(key) for key in self.solved.summed):
            lines.append(
                "Here the noise is correlated between rows or inputs. These numbers allow for "
                "that; the formula for the noise does not."
            )
        return lines

    def _scalar_term(self, keys: list[str]) -> Box:
        """Show (c·u)² for one input, or 2·c·c·u·u·r for a pair."""
        inputs = [Result(self._in_row(self.nodes[key]), self.inputs[key].unit) for key in keys]
        us = [boxes.rounded(math.sqrt(si_variance(each)), DIGITS) for each in inputs]
        slope, *others = map(self._slope, keys)
        if others:
            return boxes.product(
                TWO, slope, *others, *us, boxes.rounded(correlation(*inputs), DIGITS)
            )
        size = boxes.product(boxes.unsigned(slope), *us)
        return squared(boxes.signed(size, negative=slope.kind == "minus"))

    def _has_correlated_noise(self, key: str) -> bool:
        """Tell whether an input's noise is correlated between rows or with another input."""
        others = sources_of(*(node for other, node in self.nodes.items() if other != key))
        node = self.nodes[key]
        return any(
            source.autocorrelation or source in others or source.shape != node.value.shape
            for source in sources_of(node)
            if source.is_noise
        )


def _is_worth_showing(substituted: Box) -> bool:
    """Tell whether a formula has a number for every name, and is short enough to follow."""
    terms = substituted.parts if substituted.kind == "sum" else (substituted,)
    return _is_arithmetic(substituted) and all(width(term) <= _WIDEST_SUBSTITUTED for term in terms)


def _is_arithmetic(box: Box) -> bool:
    """Tell whether a formula has no name and no sum over rows left in it."""
    over_rows = box.kind == "call" and box.text in ("sum", "mean", "cumsum")
    return box.kind != "name" and not over_rows and all(map(_is_arithmetic, box.parts))


def _is_noise(_: Node, term: Term) -> bool:
    """Select the errors that are independent in each row."""
    return term.source.is_noise


def _mean(values: Array, used: Array) -> float:
    """Average over the rows used. Return NaN if there are none."""
    return float(np.mean(values, where=used)) if used.any() else math.nan
