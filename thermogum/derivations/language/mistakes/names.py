"""Names that were probably meant as something else: RI for R*I, Ti for T_i, Pi, and e^x."""

import re
from collections.abc import Collection, Iterable

from thermogum.derivations.language.mistakes.quoting import (
    as_call,
    operand_end,
    pointed,
    rewritten,
)

_NAME = re.compile(r"(?<![\w.])[^\W\d_][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*")
_POWER = re.compile(r"\s*(?:\^|\*\*)")
_SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]*")
_LONGEST_PRODUCT = 16


def name_advice(texts: Iterable[str], suspects: Collection[str], known: Collection[str]) -> str:
    """Say what a name without a unit or a value may stand for. `known` are those that have one."""
    for text in texts:
        lead, mended, done = "", "", 0
        for found in _NAME.finditer(text):
            if found[0] not in suspects or found.start() < done:
                continue
            if meant := _meaning(found, known):
                new, end, cause = meant
                lead = lead or f"{cause}. Did you mean {new}?{pointed(text, (found.start(), end))}"
                mended, done = mended + text[done : found.start()] + new, end
        if lead:
            return lead + rewritten(mended + text[done:])
    return ""


def _meaning(found: re.Match[str], known: Collection[str]) -> tuple[str, int, str] | None:
    """Find what belongs in the name's place, where that place ends, and the cause."""
    name, text, end = found[0], found.string, found.end()
    power = _POWER.match(text, end)
    if name == "e" and power:
        return *as_call("exp", text, power.end()), "e is read as a quantity, not as Euler's number"
    alike = [each for each in known if each != name and _key(each) == _key(name)]
    if alike:
        same_case = (each for each in alike if each.replace("_", "") == name.replace("_", ""))
        meant = next(same_case, alike[0])
        # T and t, side by side, are two quantities.
        if len(name) > 1 or meant not in _NAME.findall(text):
            return meant, end, f"{name} and {meant} are two different names"
    if name in ("Pi", "PI"):
        return "pi", end, f"{name} is read as a quantity, not as the number π"
    if len(name) > _LONGEST_PRODUCT or len(factors := _factors(name, {*known, "pi", "π"})) < 2:
        return None
    product = "*".join(factors)
    if text[: found.start()].rstrip().endswith(("/", "^", "**")):
        raised = _SUPERSCRIPT.match(text, end)
        end = operand_end(text, power.end()) if power else raised.end() if raised else end
        product = f"({product}{text[found.end() : end]})"
    return product, end, f"{name} is read as one name"


def _key(name: str) -> str:
    return name.replace("_", "").casefold()


def _factors(name: str, known: Collection[str]) -> list[str]:
    """Split a name into known names, the longest first. Return none if that can't be done."""
    for size in range(len(name), 0, -1):
        head, tail = name[:size], name[size:]
        if head in known and (not tail or (rest := _factors(tail, known))):
            return [head, *rest] if tail else [head]
    return []
