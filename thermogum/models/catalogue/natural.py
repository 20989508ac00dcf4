"""Natural convection at a vertical inner wall. Each h_c depends on the size of ΔT alone."""

import re

from thermogum.models.catalogue.entry import Entry
from thermogum.models.catalogue.surface import MICHALAK

JANKOVIC = "Janković et al. (2017)"
# One group for each source, with its title.
GROUPS = {
    "michalak": f"Natural convection, from {MICHALAK}",
    "jankovic": f"Natural convection, from {JANKOVIC}",
}


def _correlation(
    group: str,
    place: str,
    name: str,
    authors: str,
    formula: str,
    *,
    case: str = "",
    valid: str = "",
    note: str = "",
    aliases: tuple[str, ...] = (),
) -> Entry:
    """Make the entry of a formula in ΔT, H and L, which the `authors` gave and `place` quotes."""

    def spelled(text: str) -> str:
        return text.replace("ΔT", "abs(T_i - T_si)")

    return Entry(
        name,
        f"Natural convection after {authors}{f', {case}' if case else ''}",
        group,
        f"{authors}, as in {place}",
        ("h_c",),
        ("T_i", "T_si", *dict.fromkeys(re.findall("[HL]", formula))),
        empirical=(f"h_c = {spelled(formula)}",),
        valid=(spelled(valid),) if valid else (),
        note=note,
        aliases=aliases,
    )


def _michalak(equation: int, name: str, authors: str, formula: str, **more: str) -> Entry:
    """Make the entry of one of Michalak's numbered equations."""
    place, aliases = f"{MICHALAK}, Eq. {equation}", (f"michalak-{equation}",)
    return _correlation("michalak", place, name, authors, formula, aliases=aliases, **more)


def _jankovic(name: str, authors: str, formula: str, *aliases: str, **more: str) -> Entry:
    """Make the entry of a row of Table 1 in Janković et al."""
    place = f"{JANKOVIC}, Table 1"
    return _correlation("jankovic", place, name, authors, formula, aliases=aliases, **more)


_WILKES_RANGE = "4.5 <= ΔT <= 15.5"
_KHALIFA = "Khalifa and Marshall (1990)"
_ALAMDARI = "Alamdari and Hammond (1983)"
_MIN = "Min et al."

ASHRAE = _jankovic("ashrae", "ASHRAE (2001)", "1.31*ΔT^0.33")
ENTRIES = (
    _michalak(24, "wilkes-peterson", "Wilkes and Peterson", "3.05*ΔT^0.12", valid=_WILKES_RANGE),
    _michalak(25, "hottinger", "Hottinger", "2.50*ΔT^(1/4)"),
    _michalak(26, "min-laminar", _MIN, "1.368*(ΔT/H)^(1/4)", case="0.6 m plate", valid="ΔT <= 555"),
    _michalak(27, "min-plate", _MIN, "1.776*ΔT^(1/4)", case="1.2 m plate", valid="ΔT <= 100"),
    _michalak(28, "min-turbulent", _MIN, "1.973*ΔT^(1/4)", case="turbulent", valid="ΔT <= 100"),
    _michalak(29, "king-michalak", "King", "1.517*ΔT^(1/3)"),
    _michalak(
        30, "alamdari-hammond", _ALAMDARI, "((1.5*(ΔT/L)^(1/4))^6 + (1.23*ΔT^(1/3))^6)^(1/6)"
    ),
    _michalak(
        31,
        "alamdari-hammond-simplified",
        _ALAMDARI,
        "0.134*L^(-1/2) + 1.11*ΔT^(1/6)",
        case="simplified",
        note="For naturally ventilated buildings, in a limited range of temperatures that "
        "Michalak does not state.",
    ),
    _michalak(33, "fohanno-polidori", "Fohanno and Polidori (2006)", "1.332*(ΔT/H)^(1/4)"),
    _michalak(34, "allard", "Allard, quoted by Musy et al. (2001)", "1.5*ΔT^(1/3)"),
    _michalak(
        35, "churchill-chu", "Churchill and Chu", "0.0257/H*(0.825 + 7.01*ΔT^(1/6)*H^(1/2))^2"
    ),
    _michalak(
        36, "khalifa-marshall-radiator", _KHALIFA, "2.20*ΔT^0.21", case="radiator beside the wall"
    ),
    _michalak(
        37, "khalifa-marshall-window", _KHALIFA, "2.35*ΔT^0.21", case="radiator under a window"
    ),
    _michalak(38, "rogers-mayhew", "Rogers and Mayhew (1992)", "1.42*(ΔT/H)^(1/4)"),
    _jankovic("awbi", "Awbi and Hatton (1999)", "1.49*ΔT^0.345", "awbi-hatton"),
    _jankovic("khalifa", _KHALIFA, "2.07*ΔT^0.23"),
    _jankovic("michejev", "Michejev (1952)", "1.55*ΔT^0.33"),
    _jankovic("king", "King (1932)", "1.51*ΔT^0.33"),
    _jankovic("nusselt", "Nusselt (1915)", "2.56*ΔT^0.25"),
    _jankovic("heilman", "Heilman (1929)", "1.67*ΔT^0.27", "heilmann"),
    _jankovic(
        "wilkes",
        "Wilkes and Peterson (1938)",
        "3.04*ΔT^0.12",
        "wilkens",
        "wilkers",
        valid=_WILKES_RANGE,
        note=f"The range is that which {MICHALAK} gives for the same experiment.",
    ),
    ASHRAE,
)
