"""Equations from text. The grammar builds sympy objects directly; no text is ever evaluated."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NoReturn

import sympy as sp

from thermogum import limits
from thermogum.derivations.language.calls import Definition
from thermogum.derivations.language.functions import ELEMENTARY, OWN, Expr, subexpressions
from thermogum.derivations.language.mistakes.quoting import Span, pointed
from thermogum.derivations.language.mistakes.syntax import syntax_advice
from thermogum.errors import ModelError, counted, nearest

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d_]\w*)|(?P<sign>\*\*|[<>=]=|[-+*/^(),<>=])|(?P<other>\S))"
)
_TYPOGRAPHY = {"−": "-", "·": "*", "⋅": "*", "×": "*", "≤": "<=", "≥": ">=", "∆": "Δ"}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_ONE_ARGUMENT: dict[str, Callable[..., Expr]] = {
    **ELEMENTARY,
    **{f"arc{name[1:]}": function for name, function in ELEMENTARY.items() if name[0] == "a"},
    **{word: function for word, function in OWN.items() if word != "diff"},
    "ln": sp.log,
    "log10": lambda x: sp.log(x) / sp.log(10),
    "log2": lambda x: sp.log(x) / sp.log(2),
    "sqrt": sp.sqrt,
    "sign": sp.sign,
}
_TWO_ARGUMENTS: dict[str, Callable[..., Expr]] = {
    "atan2": sp.atan2,
    "complex": lambda real, imaginary: real + sp.I * imaginary,
    "diff": OWN["diff"],
}
_FUNCTIONS = (*_ONE_ARGUMENT, *_TWO_ARGUMENTS, "min", "max", "piecewise", "where")
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth)
_LARGEST_EXACT = 10**9


def parse_equation(
    text: str, supplied: Mapping[str, Definition] | None = None
) -> tuple[Expr, Expr]:
    """Parse the left and the right side of an equation."""

    def sides(stated: str) -> tuple[Expr, Expr]:
        with parsing(stated) as parser:
            return parser.equation(supplied or {})

    def parses(stated: str) -> bool:
        try:
            return bool(sides(stated))
        except ModelError:
            return False

    try:
        return sides(text)
    except ModelError as error:
        advice = syntax_advice(text, (*(supplied or ()), *_FUNCTIONS), parses)
        raise ModelError(advice or str(error)) from None


def typed_spans(text: str, supplied: Mapping[str, Definition]) -> dict[Expr, Span]:
    """Find where in an equation's text each of its parts was first typed."""
    with parsing(text) as parser:
        parser.equation(supplied)
    return {part: parser.span(*tokens) for part, tokens in parser.parts.items()}


def parse_condition(text: str) -> Expr:
    """Parse a comparison, such as "0 <= v <= 5"."""
    with parsing(text) as parser:
        return parser.require_condition(parser.condition())


def check_function_name(name: object) -> None:
    """Refuse a name that an equation could not call a supplied function by."""
    token = _TOKEN.fullmatch(name) if isinstance(name, str) else None
    if not token or token["name"] != name:
        raise ModelError(f"{name!r:.60} can't name a function. Use letters, digits and _.")
    if token["name"].lower() in _FUNCTIONS:
        raise ModelError(f"{name} is a function of the equation language. Choose another name.")


def with_names_replaced(text: str, names: Mapping[str, str]) -> str:
    """Rename quantities in an equation's text, and leave the rest as its author wrote it."""
    old = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = rf"(?<![\w.])({old})(?!\w|\s*\()"
    return re.sub(pattern, lambda match: names[match[0]], _without_typography(text))


def _without_typography(text: str) -> str:
    """Turn superscripts and signs such as × into what a keyboard has."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda match: f"^({match[0].translate(_SUPERSCRIPTS)})", text)
    return text.translate(str.maketrans(_TYPOGRAPHY))


def check_numbers(expression: Expr) -> None:
    """Refuse constants that are undefined or too large, before sympy works with them."""
    for part in subexpressions(expression):
        if part.is_Pow and part.exp.is_number and not abs(complex(part.exp)) <= limits.EXPONENT:
            raise ModelError(
                f"an exponent must be between -{limits.EXPONENT} and {limits.EXPONENT}."
            )
        if part in (sp.zoo, sp.nan, sp.oo, -sp.oo) or isinstance(part, sp.AccumBounds):
            raise ModelError("a part of it has no value, as in a division by zero. Check it.")
        if part.is_Number and part and not 1e-300 < abs(part) < 1e300:
            raise ModelError("a number in it is too large or too small for floating point.")


@contextmanager
def parsing(text: str) -> Iterator["Parser"]:
    """Give a parser for the text, and check afterwards that all of it was read."""
    if len(text) > limits.EQUATION_LENGTH:
        raise ModelError(
            f"an equation can have {limits.EQUATION_LENGTH:,} characters at most. "
            "Split it, with names for its parts."
        )
    parser = Parser(text)
    try:
        yield parser
    except (TypeError, ValueError, ArithmeticError):
        # sympy's own refusals: comparing complex numbers, mostly.
        parser.fail("this has no real value")
    if parser.peek():
        parser.fail("an operator such as * is missing, or something is left over")


class Parser:
    """A recursive-descent parser. From `condition` down to `atom`, each rule binds tighter."""

    def __init__(self, text: str) -> None:
        self.typed, self.text, self.place, self.depth = text, _without_typography(text), 0, 0
        # The first and the last token of each part.
        self.parts: dict[Expr, tuple[int, int]] = {}
        self.supplied: Mapping[str, Definition] = {}
        self.tokens = list(_TOKEN.finditer(self.text))
        for self.place, token in enumerate(self.tokens):  # noqa: B020
            if token["other"]:
                self.fail(f"{token['other']!r} is not part of the equation language")
        self.place = 0

    def fail(self, cause: str) -> NoReturn:
        """Raise an error that points at the current token."""
        stop, end = "" if cause.endswith((".", "?")) else ".", len(self.typed.rstrip())
        span = self.span(self.place, self.place) if self.peek() else (end, end + 1)
        raise ModelError(f"{cause}{stop}{pointed(self.typed, span)}")

    def span(self, first: int, last: int) -> Span:
        """Find these tokens in the text as typed, where x² is shorter than x^(2)."""

        def typed_place(place: int) -> int:
            ends = range(1, len(self.typed) + 1)
            return bisect_right(ends, place, key=lambda n: len(_without_typography(self.typed[:n])))

        start = self.tokens[first].end() - len(self.tokens[first][0].strip())
        end = self.tokens[last].end()
        return (
            (start, end)
            if self.typed == self.text
            else (typed_place(start), typed_place(end - 1) + 1)
        )

    def since(self, first: int, part: Expr) -> Expr:
        """Record that a part reaches from the token `first` to here, and return it."""
        self.parts.setdefault(part, (first, self.place - 1))
        return part

    def peek(self) -> str:
        return self.tokens[self.place][0].strip() if self.place < len(self.tokens) else ""

    def accept(self, *texts: str) -> str:
        """Move past the next token and return it, if it is one of these."""
        found = self.peek()
        if found not in texts:
            return ""
        self.place += 1
        return found

    def require_value(self, item: Expr) -> Expr:
        if not isinstance(item, sp.Expr):
            self.fail("a value is needed before this, not a condition or a list")
        return item

    def require_condition(self, item: Expr) -> Expr:
        if isinstance(item, sp.Expr | tuple):
            self.fail("a condition such as x > 0 is needed before this")
        return item

    def equation(self, supplied: Mapping[str, Definition]) -> tuple[Expr, Expr]:
        self.supplied = supplied
        left = self.value()
        if not self.accept("=", "=="):
            self.fail("an equation has two sides with = between them")
        return left, self.value()

    def value(self) -> Expr:
        """Parse one side of an equation."""
        found = self.require_value(self.sum())
        check_numbers(found)
        return found

    def condition(self) -> Expr:
        found = self.conjunction()
        while self.accept("or"):
            found = sp.Or(self.require_condition(found), self.require_condition(self.conjunction()))
        return found

    def conjunction(self) -> Expr:
        found = self.comparison()
        while self.accept("and"):
            found = sp.And(self.require_condition(found), self.require_condition(self.comparison()))
        return found

    def comparison(self) -> Expr:
        left, links = self.sum(), []
        while sign := self.accept(*_COMPARISONS):
            right = self.sum()
            links.append(_COMPARISONS[sign](self.require_value(left), self.require_value(right)))
            left = right
        return sp.And(*links) if links else left

    def sum(self) -> Expr:
        first, terms = self.place, [self.product()]
        while sign := self.accept("+", "-"):
            term = self.require_value(self.product())
            terms.append(term if sign == "+" else -term)
        total = terms[0] if len(terms) == 1 else sp.Add(*map(self.require_value, terms))
        return self.since(first, total)

    def product(self) -> Expr:
        first, factors = self.place, [self.signed()]
        while sign := self.accept("*", "/"):
            factor = self.require_value(self.signed())
            factors.append(factor if sign == "*" else 1 / factor)
        if len(factors) == 1:
            return factors[0]
        return self.since(first, self.huge_as_floats(sp.Mul(*map(self.require_value, factors))))

    def signed(self) -> Expr:
        """Parse a power, with any signs in front of it."""
        first, self.depth = self.place, self.depth + 1
        if self.depth > limits.EQUATION_NESTING:
            self.fail(f"it nests deeper than {limits.EQUATION_NESTING}; give its parts names")
        if sign := self.accept("+", "-"):
            found = self.require_value(self.signed()) * (1 if sign == "+" else -1)
        else:
            found = self.since(first, self.atom())
            if self.accept("^", "**"):
                found = self.power(self.require_value(found), self.require_value(self.signed()))
        self.depth -= 1
        return self.since(first, found)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        if exponent.is_Float and float(2 * exponent).is_integer():
            exponent = sp.Rational(int(2 * exponent), 2)
        check_numbers(sp.Pow(base, exponent, evaluate=False))
        return self.checked_constant(base**exponent, base, exponent)

    def checked_constant(self, found: Expr, *arguments: Expr) -> Expr:
        """Refuse a constant that is too large, or complex though its arguments are real."""
        found = self.huge_as_floats(found)
        if found.is_number:
            check_numbers(found.evalf())
            if not any(each.has(sp.I) for each in arguments) and complex(found).imag:
                self.fail("the part before this has no real value")
        return found

    def huge_as_floats(self, found: Expr, largest: int = _LARGEST_EXACT) -> Expr:
        """Turn huge exact numbers into floats, which keeps sympy's arithmetic quick."""
        check_numbers(found)
        huge = (n for n in found.atoms(sp.Rational) if max(abs(n.p), n.q) > largest)
        return found.xreplace({n: sp.Float(float(n)) for n in huge})

    def atom(self) -> Expr:
        """Parse a number, a name, a bracket or a function call."""
        token = self.tokens[self.place] if self.peek() else None
        if token is None or (token["sign"] and token["sign"] != "("):
            self.fail("a number, a name or a bracket is needed here")
        if token["name"] and self.tokens[self.place + 1 : self.place + 2]:
            called = self.tokens[self.place + 1]["sign"] == "(" and self.peek() not in self.supplied
            if called and token["name"].lower() not in _FUNCTIONS:
                self.fail(
                    f"{token['name']} is not a function; to multiply, write *. "
                    + nearest(token["name"], (*self.supplied, *_FUNCTIONS))
                )
        self.place += 1
        if token["number"]:
            text = token["number"]
            exact = text.isdigit() and len(text) < 10
            number = sp.Integer(int(text)) if exact or not float(text) else sp.Float(float(text))
            return self.huge_as_floats(number)
        if token["sign"]:
            items = self.items()
            return items[0] if len(items) == 1 else tuple(items)
        if self.accept("("):
            if token["name"] in self.supplied:
                return self.supplied_call(self.supplied[token["name"]], self.items())
            return self.call(token["name"].lower(), self.items())
        constants = {"pi": sp.pi, "π": sp.pi, "True": sp.true}
        return constants.get(token["name"], sp.Symbol(token["name"]))

    def items(self) -> list[Expr]:
        """Parse a list with commas, up to its closing bracket."""
        found = [self.condition()]
        while self.accept(","):
            found.append(self.condition())
        if not self.accept(")"):
            self.fail("a closing bracket or an operator is missing")
        return found

    def supplied_call(self, function: Definition, items: list[Expr]) -> Expr:
        if len(items) != len(function.takes):
            self.place -= 1
            wanted = counted(len(function.takes), "argument")
            self.fail(f"{function.name} takes {wanted}, not {len(items)}")
        return function.applied(*map(self.require_value, items))

    def call(self, name: str, items: list[Expr]) -> Expr:
        if name == "where" and len(items) == 3:
            return self.piecewise([items[1], items[0], items[2]])
        if name == "piecewise":
            return self.piecewise(items)
        if name in ("min", "max") and 1 < len(items) <= 20:
            return (sp.Min if name == "min" else sp.Max)(*map(self.require_value, items))
        function = {1: _ONE_ARGUMENT, 2: _TWO_ARGUMENTS}.get(len(items), {}).get(name)
        if function is None:
            wanted = "1" if name in _ONE_ARGUMENT else "2" if name in _TWO_ARGUMENTS else "2 to 20"
            self.place -= 1
            self.fail(
                f"{name} takes {3 if name == 'where' else wanted} arguments, not {len(items)}"
            )
        arguments = [self.require_value(item) for item in items]
        if function in _HYPERBOLIC:
            self.check_hyperbolic(arguments[0])
        if name == "exp" and arguments[0].has(sp.log):  # sympy would turn this into a power
            arguments = [self.huge_as_floats(arguments[0], limits.EXPONENT)]
        imaginary = [sp.I] if name == "complex" else []
        return self.checked_constant(function(*arguments), *arguments, *imaginary)

    def check_hyperbolic(self, argument: Expr) -> None:
        """Refuse a deep argument, which sympy would multiply out for a very long time."""
        depths: dict[Expr, int] = {}
        for part in subexpressions(argument):
            inner = max((depths[each] for each in part.args), default=0)
            power = part.exp if part.is_Pow and part.base.is_Add and part.exp.is_Integer else 0
            depths[part] = inner + isinstance(part, _HYPERBOLIC) + abs(int(power)) // 4
            if depths[part] > 2:
                self.place -= 1
                self.fail("the argument before this is too complicated; give its parts names")

    def check_condition(self, test: Expr) -> None:
        """Refuse a long piecewise in a condition: sympy's time doubles with each comparison."""
        if test.has(sp.Piecewise, sp.ITE) and len(test.atoms(sp.Rel)) > 4:
            self.place -= 1
            self.fail("a condition before this contains a long piecewise(); give that a name")

    def piecewise(self, items: list[Expr]) -> Expr:
        """Build a piecewise function from values and conditions in turn."""
        flat = [part for item in items for part in (item if isinstance(item, tuple) else (item,))]
        flat += [sp.true] * (len(flat) % 2)
        if flat[-1] is not sp.true or not 4 <= len(flat) <= 40:
            self.fail("write piecewise(value, condition, ..., otherwise), with up to 20 values")
        for test in flat[1::2]:
            self.check_condition(self.require_condition(test))
        pairs = zip(flat[::2], flat[1::2], strict=True)
        return sp.Piecewise(
            *((self.require_value(value), self.require_condition(test)) for value, test in pairs)
        )
