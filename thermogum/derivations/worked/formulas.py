"""The steps in symbols: the solution, the sensitivities and the combined uncertainty."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calculus import derivative, tidy
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.language.supplied import called_in
from thermogum.derivations.solving.sensitivity import ROWS, Chain, symbol_of
from thermogum.derivations.solving.sequence import Explicit, Implicit
from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.derivations.typesetting import boxes
from thermogum.derivations.typesetting.blocks import Block, Line, joined, prose
from thermogum.derivations.typesetting.boxes import TWO, Box, applied, name, squared
from thermogum.derivations.typesetting.dialect import width
from thermogum.derivations.typesetting.steps import Step
from thermogum.derivations.typesetting.written import arranger_for, as_written
from thermogum.errors import ModelError

# Sizes of formulas count the parts of the expression; that of a term is its width in characters.
_LONGEST_WRITTEN_OUT = 70
_LONGEST_TERM = 45
_SHORT = 8
_MOST_STEPS_WRITTEN_OUT = 60


class Formulas:
    """Writes the symbolic steps for one target. Intermediate quantities keep their names."""

    def __init__(self, solved: SolvedSystem, exact: Collection[str] = ()) -> None:
        """`exact` names inputs that are known to have no uncertainty."""
        self.system, self.target, self.exact = solved.system, solved.target, exact
        self.arranger = arranger_for(self.system.equations, self.system.symbols)
        inputs = sorted(solved.inputs, key=lambda key: self.arranger.ranks.get(key, 0))
        self.solved = replace(solved, inputs=tuple(n for n in inputs if n not in exact))
        self.chain = self._new_chain()
        self._defined: set[Expr] = set()

    def steps(self, *, second_order: bool = False) -> list[Step]:
        """Write the solution and, if any input is uncertain, the sensitivities and u."""
        steps = [self._solution()]
        if self.solved.variables:
            steps += [self._sensitivities(), self._uncertainty()]
            steps += [self._second_order()] if second_order else []
        return steps

    def box(self, expression: Expr, shown: Mapping[Expr, Box] | None = None) -> Box:
        """Arrange an expression in the author's order, with the `shown` boxes in place of parts."""
        return replace(self.arranger, shown=shown or {})(_without_nested_reciprocals(expression))

    def value_box(self, step: Explicit, shown: Mapping[Expr, Box] | None = None) -> Box:
        """Show a step's right side. One that only repeats an equation is shown as written."""
        number = step.equations[0]
        equation = self.system.equations[number]
        unconverted = self.system.in_si(replace(equation, empirical=False))
        # The text of an equation leaves out the errors of the tables that it calls.
        is_repeat = unconverted == (step.symbol, step.value) and not called_in([equation])
        if is_repeat and not (shown and self.chain.sums):
            by_name = {key.name: box for key, box in (shown or {}).items() if key.is_Symbol}
            return as_written(equation, by_name)[1]
        return self.box(step.value, shown)

    @cached_property
    def slopes(self) -> dict[str, Expr]:
        """The sensitivity coefficient of each input."""
        found = self.solved.sensitivities(self.chain)
        return {key: found[key] for key in self.solved.variables}

    @cached_property
    def terms(self) -> dict[tuple[str, str], Expr]:
        """The terms of u², by kind and input."""
        return self.solved.variance_terms(self.chain)

    def _new_chain(self) -> Chain:
        """Start a chain of derivatives that keeps the intermediate names."""
        return Chain(self.solved.steps, self.system.symbols[self.target], keep_names=True)

    def _solution(self) -> Step:
        """Show each step of the solution, and the whole in terms of the inputs if that is short."""
        blocks: list[Block] = []
        for step in self.solved.steps:
            origin = "from " + ", ".join(f"({number + 1})" for number in sorted(step.equations))
            if isinstance(step, Implicit):
                blocks += self._numeric_solution(step, origin)
                continue
            blocks.append(Line(step.symbol, self.value_box(step), origin))
            if step.condition is not sp.true:
                blocks.append(Line(self.box(step.condition), remark="must hold for a solution"))
        many = len(self.solved.steps) > _MOST_STEPS_WRITTEN_OUT
        whole = self.chain if many else self.solved.expanded
        short = fn.size(whole.expression) <= _LONGEST_WRITTEN_OUT
        if short and not whole.steps and whole.expression != self.chain.expression:
            blocks += [
                "In terms of the inputs:",
                Line(name(self.target), self.box(whole.expression)),
            ]
        return Step(prose("Solution for ", name(self.target)), more=tuple(blocks))

    def _numeric_solution(self, step: Implicit, origin: str) -> list[Block]:
        """Show the equations of a step that has no closed form."""
        unknowns = joined([name(symbol.name) for symbol in step.symbols])
        verb = "is" if len(step.symbols) == 1 else "are"
        lines = [
            Line(label, self.box(residual), origin, (boxes.ZERO,))
            for label, residual in zip(self._labels(step), step.residuals, strict=True)
        ]
        text = prose("With no closed form, ", unknowns, f" {verb} found numerically from:")
        return [text, *lines]

    def _labels(self, step: Implicit) -> list[Box]:
        """Name a step's residuals F, or F_1, F_2 and so on, with a letter that the model lacks."""
        stems = {key.partition("_")[0] for key in self.system.names}
        letter = next((each for each in ("F", "G", "Phi") if each not in stems), "residual")
        every = [r for s in self.chain.steps if isinstance(s, Implicit) for r in s.residuals]
        if len(every) == 1:
            return [name(letter)]
        return [name(f"{letter}_{every.index(each) + 1}") for each in step.residuals]

    def _sensitivities(self) -> Step:
        """Show the sensitivity coefficients with their units."""
        units, summed = self.solved.sensitivity_units, self.solved.summed
        blocks = [
            b
            for s in self.chain.steps
            if isinstance(s, Implicit)
            for b in self._implicit_derivatives(s)
        ]
        if summed:
            series = joined([name(key) for key in self.slopes if key in summed])
            blocks.append(prose("For the series ", series, ", these are for a single row."))
        has_units = bool(self.system.declared_units)
        for key in self.slopes:
            unit = f"in {units[key]}" if str(units[key]) else "dimensionless" * has_units
            partial = boxes.derivative(name(self.target), name(key))
            blocks.append(Line(applied("c", key), partial, unit, self._slope_forms(key)))
        blocks += self._abbreviations(self.slopes.values())
        if self.exact:
            exact = joined([*map(name, self.exact)])
            blocks.append(prose("With no stated uncertainty, ", exact, " can be left out."))
        return Step(prose("Sensitivity coefficients of ", name(self.target)), more=tuple(blocks))

    def _slope_forms(self, key: str) -> tuple[Box, ...]:
        """Show a derivative, or a shorter form in terms of an earlier one or of the result."""
        slope, result = self.slopes[key], self.system.symbols[self.target]
        for other in takewhile(key.__ne__, self.slopes) if fn.size(slope) > _SHORT else ():
            if self.slopes[other] in (slope, -slope) or self.slopes[other] + slope == 0:
                return (boxes.signed(applied("c", other), negative=self.slopes[other] != slope),)
        whole: Expr = self.chain.expression
        if whole.is_Pow and whole.base.is_Add and not whole.exp.is_Integer:
            roots = (p for p in fn.subexpressions(slope) if p.is_Pow and p.base == whole.base)
            return (self.box(slope.xreplace({p: result ** (p.exp / whole.exp) for p in roots})),)
        if self._logarithm is not None and fn.size(slope) > _SHORT:
            shorter = result * self._relative_slopes[key]
            if fn.size(shorter) < 0.8 * fn.size(slope) and not _has_abbreviation(shorter):
                return self.box(slope), self.box(shorter)
        return (self.box(slope),)

    @cached_property
    def _logarithm(self) -> Chain | None:
        """The chain for the logarithm of the result, where that is a product."""
        if not isinstance(self.chain.expression, sp.Mul | sp.Pow):
            return None
        chain = self._new_chain()
        chain.expression = _logarithm_of(chain.expression)
        return chain

    @cached_property
    def _relative_slopes(self) -> dict[str, Expr]:
        """The derivatives of the result's logarithm."""
        assert self._logarithm is not None
        return self.solved.sensitivities(self._logarithm)

    def _implicit_derivatives(self, step: Implicit) -> list[Block]:
        """Show how a step with no closed form is differentiated."""
        labels, unknowns = self._labels(step), [name(each.name) for each in step.symbols]
        unused = (each for each in ("x", "p", "xi") if each not in self.system.names)
        any_input = name(next(unused, "input"))
        present = (residual.free_symbols for residual in step.residuals)
        unknowns_in = [[y for y in step.symbols if y in own] for own in present]
        if len(unknowns) == 1:
            by = (boxes.derivative(labels[0], each) for each in (any_input, unknowns[0]))
            ratio = boxes.signed(boxes.fraction(*by), negative=True)
            rules = [Line(boxes.derivative(unknowns[0], any_input), ratio)]
        else:
            pairs = zip(labels, unknowns_in, strict=True)
            rules = [Line(_total_derivative(*pair, any_input), boxes.ZERO) for pair in pairs]
        slopes = [
            Line(boxes.derivative(label, name(y.name)), self.box(slope))
            for label, residual, own in zip(labels, step.residuals, unknowns_in, strict=True)
            for y in own
            if (slope := tidy(derivative(residual, y))) != 0
        ]
        text = prose("By the implicit function theorem, for any input ", any_input, ":")
        return [text, *rules, *slopes]

    def _abbreviations(self, expressions: Iterable[Expr]) -> list[Block]:
        """Define the abbreviations in these formulas, each only the first time that it is used."""
        values = {symbol: value for value, symbol in self.chain.named_slopes.items()}
        wanted, lines = fn.symbols_in(*expressions), []
        for symbol in wanted:
            if symbol in self._defined or not _has_abbreviation(symbol):
                continue
            self._defined.add(symbol)
            if symbol in values:
                found = [Line(symbol, self.box(values[symbol]))]
                wanted += fn.symbols_in(values[symbol])
            else:
                holding = [each for each in self.chain.slope_equations if each.has(symbol)]
                holding = [each for each in holding if each not in self._defined]
                self._defined.update(holding)
                found = [Line(self.box(each), boxes.ZERO) for each in holding]
                wanted += fn.symbols_in(*holding)
            lines += found
        text = prose(
            "Each ", name("g"), " stands for a derivative of the quantity in its brackets:"
        )
        blocks: list[Block] = [text, *lines] if lines else []
        if ROWS in wanted and ROWS not in self._defined and ROWS.name not in self.system.names:
            self._defined.add(ROWS)
            blocks.append(prose(name(ROWS.name), " is the number of rows."))
        return blocks

    def _uncertainty(self) -> Step:
        """Show the law of propagation for this target."""
        solved, variance = self.solved, squared(applied("u", self.target))
        clause = "5.2.2, for correlated" if solved.correlated else "5.1.2, for independent"
        blocks: list[Block] = [f"By the law of propagation of uncertainty (GUM {clause} inputs):"]
        law, definitions = [], []
        for (kind, key), term in self.terms.items():
            keys = key.split(", ") if kind == "correlation" else [key]
            if solved.summed.isdisjoint(keys):
                factors = [applied(letter, each) for letter in "cu" for each in keys]
                paired = [TWO, *factors, applied("r", *keys)]
                law.append(boxes.product(*(paired if len(keys) > 1 else map(squared, factors))))
            else:
                label = (
                    applied("cross", *keys) if len(keys) > 1 else squared(applied(f"u_{kind}", key))
                )
                law.append(label)
                if not term.has(symbol_of("u_noise", key)):
                    definitions.append(Line(label, self._term_box(kind, term)))
        written_out = () if solved.summed else self._short_sum(self.terms)
        blocks.append(Line(variance, boxes.total(*law), then=written_out))
        if solved.summed:
            blocks += [_SHARED_AND_NOISE, *definitions, *self._abbreviations(self.terms.values())]
        if relative := self._relative_form():
            ratio = boxes.fraction(applied("u", self.target), name(self.target))
            blocks.append("Dividing by the square of the result gives the relative uncertainty:")
            blocks.append(Line(squared(ratio), relative[0]))
        title = prose("Combined standard uncertainty of ", name(self.target))
        return Step(title, more=tuple(blocks))

    def _term_box(self, kind: str, term: Expr) -> Box:
        """Show a term of u². A shared one is a squared contribution, so its sign is dropped."""
        if kind != "shared":
            return self.box(term)
        root = sp.Mul(*(_root_of_square(factor) for factor in sp.Mul.make_args(term)))
        return squared(boxes.unsigned(self.box(root)))

    def _short_sum(self, terms: Mapping[tuple[str, str], Expr]) -> tuple[Box, ...]:
        """Write out the terms, if each is short and needs no abbreviation."""
        if _has_abbreviation(*terms.values()):
            return ()
        parts = [self._term_box(kind, term) for (kind, _), term in terms.items() if term != 0]
        flat = [each for part in parts for each in (part.parts if part.kind == "sum" else [part])]
        return (boxes.total(*flat),) if all(width(p) <= _LONGEST_TERM for p in flat) else ()

    def _relative_form(self) -> tuple[Box, ...]:
        """Write the law in relative terms, if the model is a product and that is no longer."""
        if self._logarithm is None:
            return ()
        terms = self.solved.variance_terms(self._logarithm)
        length, usual = (sum(map(fn.size, each.values())) for each in (terms, self.terms))
        return self._short_sum(terms) if length <= usual + 4 * len(terms) else ()

    def _second_order(self) -> Step:
        """Show u² with the next terms of the Taylor series."""
        title = prose("Second-order terms of ", name(self.target))
        chain = self._new_chain()
        chain.longest = self.solved.expanded.longest
        try:
            weights = self.solved.second_order_weights(chain)
        except ModelError:
            text = "A formula is shown only if it is short, with independent inputs and no sums."
            return Step(title, text=text)
        terms = [
            self.box(_without_even_signs(weight) * symbol_of("u", a) ** 2 * symbol_of("u", b) ** 2)
            for (a, b), weight in weights.items()
            if weight != 0
        ]
        if not terms:
            return Step(title, text="They all vanish.")
        total = boxes.total(squared(applied("u", self.target)), *terms)
        text = "With the next terms of the Taylor series (note to GUM 5.1.2), for normal inputs:"
        return Step(title, (Line(squared(applied("u_2", self.target)), total),), text)

    def fit_step(self, parameters: Sequence[str]) -> Step:
        """Show what a fit minimises, and the sensitivities that make its Jacobian."""
        measured = name(f"{self.target}_measured")
        residual = boxes.total(measured, boxes.signed(name(self.target), negative=True))
        slopes = {key: self.slopes[key] for key in parameters if key in self.slopes}
        blocks = [
            *self._solution().more,
            prose(
                "The fit chooses ",
                joined([*map(name, parameters)]),
                " to minimise this sum over the rows, each with its weight if any is stated:",
            ),
            Line(boxes.call("sum", squared(residual))),
            "The columns of its Jacobian are:",
            *(
                Line(boxes.derivative(name(self.target), name(key)), self.box(slope))
                for key, slope in slopes.items()
            ),
            *self._abbreviations(slopes.values()),
            "The inputs' errors reach the parameters through the normal equations. Any scatter of "
            "the residuals that the inputs' noise does not explain is added as the fit scatter.",
        ]
        return Step("Least squares", more=tuple(blocks))


_SHARED_AND_NOISE = prose(
    "An error ",
    name("u"),
    " that all rows share is summed before it is squared, and does not average out. Noise ",
    name("s"),
    ", independent in each row, is squared first:",
)


def _total_derivative(function: Box, unknowns: Iterable[Expr], by: Box) -> Box:
    """Write the chain rule for a function of an input and of unknowns that depend on it."""
    names = (name(each.name) for each in unknowns)
    terms = (boxes.product(boxes.derivative(function, y), boxes.derivative(y, by)) for y in names)
    return boxes.total(*terms, boxes.derivative(function, by))


def _has_abbreviation(*expressions: Expr) -> bool:
    """Tell whether a formula has a symbol that the engine made to keep it short."""
    names = (symbol.name for symbol in fn.symbols_in(*expressions))
    return any(each.startswith(("g_", "u_noise")) and "(" in each for each in names)


def _root_of_square(factor: Expr) -> Expr:
    """Take the root of one factor of a square, whatever its sign."""
    if factor.is_Number:
        return sp.sqrt(factor)
    base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
    return base ** (exponent / 2)


def _logarithm_of(expression: Expr) -> Expr:
    """Write a sum of logarithms with the same derivatives as the logarithm of a product."""
    if expression.is_Mul:
        return sp.Add(*map(_logarithm_of, expression.args))
    if expression.is_Pow:
        base, exponent = expression.args
        return exponent * (_logarithm_of(base) if exponent.is_number else sp.log(base))
    if isinstance(expression, sp.Abs):
        return _logarithm_of(expression.args[0])
    if isinstance(expression, sp.exp):
        return expression.args[0]
    return sp.S.Zero if expression.is_number else sp.log(expression, evaluate=False)


def _without_even_signs(expression: Expr) -> Expr:
    """Replace sgn²(x) by 1, which it is wherever |x| has a derivative."""
    powers = (p for p in fn.subexpressions(expression) if p.is_Pow and p.exp.is_even)
    return fn.substitute(expression, {p: 1 for p in powers if isinstance(p.base, sp.sign)})


def _without_nested_reciprocals(expression: Expr) -> Expr:
    """Rewrite (1/H)^(1/4) as H^(-1/4), which is the same wherever it is real."""
    swaps = {
        part: part.base.base**-part.exp
        for part in fn.subexpressions(expression)
        if part.is_Pow and part.base.is_Pow and part.base.exp == -1 and part.base.base.is_real
    }
    return fn.substitute(expression, swaps) if swaps else expression
