"""Text and units in LaTeX, for pdflatex, MathJax and KaTeX."""

import re
import unicodedata

from thermogum._markup import harmless
from thermogum._names import GREEK_COMMANDS

_SPECIAL = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "*": "{*}",
}
_FROM_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_MATHS = (
    GREEK_COMMANDS
    | {
        superscript: f"^{{{superscript.translate(_FROM_SUPERSCRIPTS)}}}"
        for superscript in "⁰⁴⁵⁶⁷⁸⁹⁻"
    }
    | {"−": "-", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "→": r"\to"}
    | {
        "∂": r"\partial",
        "∑": r"\sum",
        "∞": r"\infty",
        "√": r"\surd",
        "⋅": r"\cdot",
        "·": r"{\cdot}",
    }
    | {"Ω": r"\Omega", "∆": r"\Delta"}
)
# What LaTeX's T1 fonts hold without being told.
_BUILT_IN = re.compile("[\0-\x7f\xa0-¶¸-ĥĨ-ķĹ-ľŁ-ňŊ-ťŨ-žȘ-ț–—‘’“”„…•‰€]")


def escaped(text: str) -> str:
    """Escape users' text, so that none of it becomes a command or a ligature."""
    text = unicodedata.normalize("NFC", " ".join(harmless(text).split("\n")))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", "".join(_SPECIAL.get(sign, sign) for sign in text))


def declarations(document: str) -> list[str]:
    """Declare each character that pdflatex lacks. One with no LaTeX form shows its code."""
    signs = sorted(set(_BUILT_IN.sub("", document)))
    return [rf"\DeclareUnicodeCharacter{{{ord(sign):04X}}}{{{_form(sign)}}}" for sign in signs]


def standalone_text(text: str) -> str:
    """Escape text for a document whose preamble is not ours, and so has no declarations."""
    return "".join(sign if _BUILT_IN.match(sign) else _form(sign) for sign in escaped(text))


def _form(sign: str) -> str:
    return rf"\ensuremath{{{_MATHS[sign]}}}" if sign in _MATHS else f"{{[}}U+{ord(sign):04X}]"


def unit_latex(unit: str) -> str:
    """Set a printed unit for maths mode."""

    def part(found: re.Match[str]) -> str:
        if found["power"]:
            return f"^{{{found[0].translate(_FROM_SUPERSCRIPTS).lstrip('^')}}}"
        known = {
            "·": r"{\cdot}",
            "°": r"{}^{\circ}",
            "%": r"\%",
            "\u2126": r"\Omega",
        } | GREEK_COMMANDS
        return f"{known[found[0]]} " if found[0] in known else rf"\textrm{{{escaped(found[0])}}}"

    text = re.sub(r"(?P<power>[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+|\^[-.0-9]+)|[^A-Za-z0-9()/]", part, unit)
    return rf"\mathrm{{{text}}}"
