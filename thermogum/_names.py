"""How the name of a quantity is set: "eps" as ε, "dT" as ΔT, "T_si" with a subscript."""

import re
from dataclasses import dataclass

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_LETTERS = dict(
    zip(f"{_LOWER} {_UPPER}".split(), "αβγδεζηθικλμνξοπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True)
)
_SPELLED = _LETTERS | {"eps": "ε", "lam": "λ", "lamda": "λ"}
GREEK_COMMANDS = {letter: f"\\{name}" for name, letter in _LETTERS.items()} | {
    "ε": r"\varepsilon",
    "φ": r"\varphi",
    "ο": "o",
    "µ": r"\mu",
}
_SETTABLE = re.compile(rf"[A-Za-z0-9{''.join(GREEK_COMMANDS)}]+")


@dataclass(frozen=True)
class Name:
    """The parts of a symbol. `stem` is one letter or a word, after an optional Δ."""

    stem: str
    subscript: str = ""
    difference: bool = False

    @property
    def is_word(self) -> bool:
        """Whether the name, like air_amplitude, reads better as typed outside a formula."""
        return len(self.stem) > 2

    @property
    def text(self) -> str:
        return "Δ" * self.difference + self.stem + (f"_{self.subscript}" * bool(self.subscript))

    @property
    def latex(self) -> str:
        """The name in LaTeX, which is also valid as matplotlib's mathtext."""
        stem = _latex(self.stem, upright=len(self.stem) > 1)
        subscript = f"_{{{_latex(self.subscript, upright=True)}}}" if self.subscript else ""
        return r"\Delta " * self.difference + stem + subscript


def split_name(name: str) -> Name | None:
    """Split a name into its parts, or give None for text that is not shaped like a symbol.

    >>> split_name("eps_1").text, split_name("dT_si").text, split_name("stored heat")
    ('ε_1', 'ΔT_si', None)
    """
    stem, *below = name.split("_")
    if not all(_SETTABLE.fullmatch(part) for part in (stem, *below)) or stem[0].isdigit():
        return None
    if name == "rho_c":  # the volumetric heat capacity is a product
        return Name("ρc")
    if stem in ("Delta", "delta") and below and re.fullmatch("[A-Z]", below[0]):
        stem = "Δ" + below.pop(0)
    if numbered := re.fullmatch(r"(\D+)(\d+)", stem):
        stem, below = numbered[1], [numbered[2], *below]
    change = re.fullmatch("(?:Δ|Delta|delta(?=[A-Z])|d(?=T$))(.+)", stem)
    stem = change[1] if change else stem
    subscript = ",".join(_SPELLED.get(part, part) for part in below)
    return Name(_SPELLED.get(stem, stem), subscript, bool(change))


def _latex(letters: str, *, upright: bool) -> str:
    def part(found: re.Match[str]) -> str:
        if command := GREEK_COMMANDS.get(found[0]):
            return f"{{{command}}}" if len(letters) > 1 else command
        word = upright and letters != "ρc" and not found[0].isdigit()
        return rf"\mathrm{{{found[0]}}}" if word else found[0]

    return re.sub("[A-Za-z0-9,]+|.", part, letters)
