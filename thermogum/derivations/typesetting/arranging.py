"""A sympy expression as boxes, in the order that people write: T_i − T_e, not −T_e + T_i."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.calls import definition_of
from thermogum.derivations.language.functions import Expr
from thermogum.derivations.typesetting import boxes
from thermogum.derivations.typesetting.boxes import Box

_CONSTANTS = {sp.pi: "π", sp.E: "e", sp.I: "i", sp.oo: "∞"}
_ODD = (sp.sign, fn.Reduction)
_EVEN = (sp.Abs, fn.Modulus)


@dataclass(frozen=True)
class Arranger:
    """Turns an expression into a box, when called."""

    # The order of the names.
    ranks: Mapping[str, int] = field(default_factory=dict)
    # The sums that the author wrote, which keep their sign.
    sums: frozenset[Expr] = frozenset()
    # Boxes to show in place of parts. This is how numbers and units are put in.
    shown: Mapping[Expr, Box] = field(default_factory=dict)
    digits: int = 6

    def __call__(self, part: Any) -> Box:
        if isinstance(part, Box):
            return part
        if isinstance(part, str):
            return boxes.words(part)
        if isinstance(part, list | tuple | sp.Tuple):
            return Box("list", tuple(map(self, part)))
        part = sp.sympify(part, strict=True)
        if part in self.shown:
            return self.shown[part]
        if part in _CONSTANTS:
            return Box("constant", text=_CONSTANTS[part])
        if isinstance(part, sp.Symbol):
            return boxes.name(part.name)
        if part.is_Integer:
            return boxes.signed(Box("number", text=str(abs(part))), negative=bool(part < 0))
        if part.is_Float:
            return boxes.number(float(part), self.digits)
        if part.is_Add and _common_factor(part) == 1:
            return self._sum(part)
        if part.is_Add or part.is_Mul or part.is_Pow or part.is_Rational:
            return self._product(part)
        return self._condition(part) or self._function(part)

    def _sum(self, part: Expr) -> Box:
        """Order the terms, and start with a positive one if there is any."""
        terms = [self(term) for term in sorted(self._regrouped(part), key=self._term_order)]
        first = next((place for place, term in enumerate(terms) if term.kind != "minus"), 0)
        return boxes.total(terms.pop(first), *terms)

    def _regrouped(self, total: Expr) -> list[Expr]:
        """List the terms, with 2*a - 2*b as 2*(a - b) again where the author wrote a - b."""
        terms = list(total.args)
        for written in sorted(self.sums, key=sp.default_sort_key) if len(terms) > 2 else ():
            by_rest = {term.as_coeff_Mul()[1]: term for term in terms}
            found = [by_rest.get(each.as_coeff_Mul()[1], sp.S.Zero) for each in written.args]
            ratios = {mine / each for mine, each in zip(found, written.args, strict=True)}
            ratio = ratios.pop()
            if not ratios and ratio.is_Number and abs(float(ratio)) not in (0, 1):
                terms = [term for term in terms if term not in found]
                terms.append(sp.Mul(ratio, written, evaluate=False))
        return terms

    def _product(self, part: Expr) -> Box:
        """Order the factors, and move those with negative exponents into a denominator."""
        factors = list(sp.Mul.make_args(part))
        number = sp.Mul(*(each for each in factors if each.is_Number))
        powers = []
        for factor in (each for each in factors if not each.is_Number):
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if factor in self.shown:
                base, exponent = factor, sp.S.One
            if base.is_Add and exponent == 1 and (common := _common_factor(base)) != 1:
                number, base = number * common, _divided(base, common)
            if exponent.is_Integer and (negated := self._negated(base)) is not None:
                number, base = number * (-1) ** exponent, negated
            powers.append((base, exponent))
        powers.sort(key=lambda pair: self._factor_order(pair[0]))
        for place, (base, exponent) in enumerate(powers):
            if number < 0 and exponent == 1 and self._is_free_difference(base):
                number, powers[place] = -number, (-base, exponent)
        size = abs(number)
        top, bottom = size.as_numer_denom() if size.is_Rational else (size, 1)
        above, below = ([] if float(n) == 1 else [self(n)] for n in (top, bottom))
        for base, exponent in powers:
            if exponent.is_Number and exponent < 0:
                below.append(self._power(base, -exponent))
            else:
                above.append(self._power(base, exponent))
        whole = boxes.fraction(boxes.product(*above), boxes.product(*below))
        return boxes.signed(whole, negative=bool(number < 0))

    def _power(self, base: Expr, exponent: Expr) -> Box:
        """Set a power, with the exponent 1 left out and 1/2 as a root."""
        if exponent.is_Number and float(exponent) == 1:
            return self(base)
        if exponent == sp.S.Half:
            return boxes.call("sqrt", self(base))
        return boxes.power(self(base), self(exponent))

    def _negated(self, part: Expr) -> Expr | None:
        """Negate a sum, or an odd function of one, if that reads better. Otherwise return None."""
        if part in self.shown:
            return None
        if isinstance(part, _ODD):
            inner = self._negated(part.args[0])
            return None if inner is None else part.func(inner, evaluate=False)
        if not part.is_Add or part in self.sums:
            return None
        negative = all(term.could_extract_minus_sign() for term in part.args)
        return -part if negative or -part in self.sums else None

    def _is_free_difference(self, part: Expr) -> bool:
        """Tell whether this difference may be reversed, since the author did not write it."""
        if not part.is_Add or part in self.sums or part in self.shown:
            return False
        return any(term.could_extract_minus_sign() for term in part.args)

    def _ranks(self, part: Expr) -> list[tuple[int, str]]:
        """List the ranks of the names in an expression."""
        names = (symbol.name for symbol in fn.symbols_in(part))
        return sorted((self.ranks.get(name, len(self.ranks)), name) for name in names)

    def _term_order(self, term: Expr) -> tuple[Any, ...]:
        """Sort terms by their names and then by size, with imaginary ones last."""
        return term.has(sp.I), self._ranks(term), fn.size(term), sp.default_sort_key(term)

    def _factor_order(self, base: Expr) -> tuple[Any, ...]:
        """Sort factors: constants, names, brackets, functions, uncertainties, and then any Σ."""
        late = (
            isinstance(base, fn.SeriesSum),
            base.is_Symbol and "(" in base.name,
            not (base.is_Atom or base.is_Add),
            base.is_Add,
        )
        return late, [rank for rank, _ in self._ranks(base)], fn.size(base), self._term_order(base)

    def _condition(self, part: Expr) -> Box | None:
        """Set a comparison or a logical combination. Return None for anything else."""
        if part.is_Relational:
            return boxes.related(self(part.lhs), part.rel_op.replace("==", "="), self(part.rhs))
        if not isinstance(part, sp.And | sp.Or):
            return None
        if isinstance(part, sp.And) and len(part.args) == 2:
            for a, b in (part.args, part.args[::-1]):
                if hasattr(a, "gts") and hasattr(b, "lts") and a.gts == b.lts:
                    low, high = (each.rel_op.replace(">", "<") for each in (a, b))
                    return boxes.related(self(a.lts), low, self(a.gts), high, self(b.gts))
        word = "and" if isinstance(part, sp.And) else "or"
        return boxes.related(*[each for test in part.args for each in (word, self(test))][1:])

    def _function(self, part: Expr) -> Box:
        """Set a function of the equation language."""
        arguments = part.args
        if isinstance(part, sp.Piecewise):
            pairs = ((value,) if test is sp.true else (value, test) for value, test in arguments)
            return Box("cases", tuple(map(self, pairs)))
        if isinstance(part, fn.Rate):
            of, time = map(self, arguments)
            is_nested = isinstance(arguments[0], fn.Rate) and of.kind == "derivative"
            return boxes.derivative(*(of.parts if is_nested else (of,)), time, partial=False)
        if isinstance(part, _EVEN) and (negated := self._negated(arguments[0])) is not None:
            arguments = (negated,)
        if isinstance(part, sp.sign) and self._negated(part) is not None:
            return self._product(part)
        if isinstance(part, sp.Heaviside):
            arguments = arguments[:1]
        if not arguments:
            return boxes.words(str(part))
        if definition_of(part):
            return Box("applied", (boxes.name(part.word), *map(self, arguments)))
        word = getattr(part, "word", None) or part.func.__name__.lower()
        return boxes.call(word, *map(self, arguments))


def _common_factor(total: Expr) -> Expr:
    """Find the number that sympy multiplied into a bracket, as in (a + b)/2 = a/2 + b/2."""
    sizes = {abs(term.as_coeff_Mul()[0]) for term in total.args}
    size = sizes.pop()
    return sp.S.One if sizes or float(size) in (0, 1) else size


def _divided(total: Expr, common: Expr) -> Expr:
    """Divide a sum by the common factor of its terms."""
    pairs = (term.as_coeff_Mul() for term in total.args)
    return sp.Add(*(rest if number == common else -rest for number, rest in pairs))
