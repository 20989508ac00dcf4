"""Forced convection at a facade: h_c = a + b·vⁿ, for the wind speed v in m/s."""

from thermogum.models.catalogue.entry import Entry

# One group for each source, with its title.
GROUPS = {"nardi": "Wind convection, from Nardi et al. (2020)"}

NARDI = "Nardi et al. (2020)"

FORM = "h_c = a + b*v^n"
# name, a, b, n, source
TABLE = (
    ("C1", 0, 2.86, 0.617, "Yazdanian and Klems (1994)"),
    ("C2", 6.22, 0.486, 1, "Kimura (1977)"),
    ("C3", 0, 2.38, 0.89, "Yazdanian and Klems (1994)"),
    ("C4", 0.036, 2.2, 1, "Thomaidis, Palyvos and Koumoutsos (1982)"),
    ("C5", 5, 1, 1, "Jayamaha, Wijeysundera and Chou (1996)"),
    ("C6", 5.1, 1.7, 1, "Sharples (1984)"),
    ("C7", 5.1, 1.7, 1.01, "Sharples (1984)"),
    ("C8", 4.93, 1.77, 1, "Loveday and Taki (1996)"),
    ("C9", 6.22, 2, 1, "Kimura (1977)"),
    ("C10", 5.5, 2.2, 1, "Furushima, Nawata and Sadatomi (2006)"),
    ("C11", 0, 6.6, 0.6, "Mitchell (1971)"),
    ("C12", 7, 2.1, 1, "Schott (1985)"),
    ("C13", 2.8, 3, 1, "Watmuff, Charters and Proctor (1977)"),
    ("C14", 8.91, 2, 1, "Loveday and Taki (1996)"),
    ("C15", 4.5, 2.9, 1, "Lunde (1980)"),
    ("C16", 0, 3.805, 1, "Albatici and Tonelli (2010)"),
    ("C17", 8.3, 2.2, 1, "Sharples and Charlesworth (1998)"),
    ("C18", 5.8, 2.9, 1, "Ito, Kimura and Oka (1972)"),
    ("C19", 0, 6.97, 0.666, "Sogin (1964)"),
    ("C20", 0, 9.4, 0.5, "Sharples and Charlesworth (1998)"),
    ("C21", 8.55, 2.56, 1, "Test, Lessmann and Johary (1981)"),
    ("C22", 4.214, 3.575, 1, "Eicker (2003)"),
    ("C23", 6.5, 3.3, 1, "Sharples and Charlesworth (1998)"),
    ("C24", 5.7, 3.8, 1, "McAdams (1954)"),
    ("C25", 0, 7.11, 0.775, "Jürges (1924)"),
    ("C26", 5.8, 3.805, 1, "Dall'O', Sarto and Panza (2013)"),
    ("C27", 0, 7.13, 0.78, "Nusselt and Jürges (1922)"),
    ("C28", 0, 7.2, 0.78, "McAdams (1954)"),
    ("C29", 7.82, 3.5, 1, "Jennings (1970)"),
    ("C30", 5.8, 3.95, 1, "Nusselt and Jürges (1922)"),
    ("C31", -0.685, 11.8, 0.5, "Onur and Hewitt (1980)"),
    ("C32", 5.82, 4.02, 1, "Schaak (1965)"),
    ("C33", 5.82, 4.07, 1, "Nolay (1987)"),
    ("C34", 6.42, 3.96, 1, "Hagishima and Tanimoto (2003)"),
    ("C35", 5.8, 4.1, 1, "CIBS (1979)"),
    ("C36", 6.05, 4.08, 1, "Schaak (1965)"),
    ("C37", 0, 7.52, 0.784, "Jürges (1924)"),
    ("C38", 0, 7.6, 0.78, "McAdams (1954)"),
    ("C39", 8.9, 3.71, 1, "Jennings (1970)"),
    ("C40", 6.2, 4.3, 1, "Davies (2004)"),
    ("C41", 0, 5.7, 1, "Cole and Sturrock (1977)"),
    ("C42", 0, 14.82, 0.42, "Taki and Loveday (1996)"),
    ("C43", 7.55, 4.35, 1, "Nicol (1977)"),
    ("C44", 0, 16.15, 0.397, "Loveday and Taki (1996)"),
    ("C45", 10.03, 5, 1, "Kumar, Sharma, Kandpal and Mullick (1997)"),
    ("C46", 0, 16.21, 0.452, "Loveday and Taki (1996)"),
    ("C47", 0, 15, 0.53, "Taki and Loveday (1996)"),
    ("C48", 10.7, 4.96, 1, "Jennings (1970)"),
    ("C49", 5.7, 6, 1, "Sturrock (1971)"),
    ("C50", 0, 16.25, 0.503, "Loveday and Taki (1996)"),
    ("C51", 11.4, 5.7, 1, "Cole and Sturrock (1977)"),
    ("C52", 6.47, 7, 1, "Yazdanian and Klems (1994)"),
    ("C53", 12.2, 7, 1, "Kumar, Sharma, Kandpal and Mullick (1997)"),
    ("C54", 0, 18.65, 0.605, "ASHRAE Task Group (1975)"),
    ("C55", 23, 5.7, 1, "Cole and Sturrock (1977)"),
    ("C56", 4.47, 10.21, 1, "Hagishima and Tanimoto (2003)"),
    ("C57", 8.7, 9.4, 1, "Ito, Kimura and Oka (1972)"),
)


def negative_below(a: float, b: float, n: float) -> float:
    """Return the wind speed below which h_c is negative. It is 0 for all but C31."""
    return float(max(-a / b, 0) ** (1 / n))


def _correlation(name: str, a: float, b: float, n: float, authors: str) -> Entry:
    """Make the entry of one row of the table."""
    wind = f"{b:g}*v" + ("" if n == 1 else f"^{n:g}")
    valid = ["0 < v <= 5" if n < 1 else "0 <= v <= 5"]
    notes = ["The range is that of Nardi's comparison; the original's own may be narrower."]
    if a < 0:
        valid.append("h_c >= 0")
        notes.append(f"h_c is negative below {negative_below(a, b, n):.2g} m/s.")
    if n < 1:
        notes.append(
            "The slope is infinite at v = 0, so the linear law gives no uncertainty there."
        )
    return Entry(
        name,
        f"Wind convection after {authors}",
        "nardi",
        f"{authors}, as in {NARDI}, Table 1",
        ("h_c",),
        ("v",),
        empirical=(f"h_c = {a:g} + {wind}" if a else f"h_c = {wind}",),
        valid=tuple(valid),
        note=" ".join(notes),
    )


ENTRIES = tuple(_correlation(*row) for row in TABLE)
