"""The five papers by their first authors, each with its entries and the commands that redo it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from thermogum.models.catalogue.registry import all_entries

if TYPE_CHECKING:
    from thermogum.derivations.typesetting.steps import Steps


@dataclass(frozen=True)
class Paper:
    """`commands` has the words after `thermogum`, by the part of the paper that they redo."""

    author: str
    citation: str
    subject: str
    commands: dict[str, str]


PAPERS = {
    "michalak": Paper(
        "Michalak",
        "P. Michalak (2021), Energies 14, 5953",
        "heat transfer coefficients at a wall's inner face",
        {
            "Eqs. 1 to 22": "derive surface-system",
            "Its mean conditions": "surface --value q=7.42 --value eps=0.95 --value T_i=21.98 "
            "--value T_si=19.91 --value T_r=20.82",
            "Figs. 4 to 11, Table 4": "surface SURFACE.csv --value H=2.5 --value width=6 "
            "--correlation michalak --report surface.html",
        },
    ),
    "jankovic": Paper(
        "Janković",
        "A. Janković, B. Antunović and Lj. Preradović (2017)",
        "the U-value with and without a flux plate",
        {
            "Eq. 1, Table 2": "design LAYERS.toml",
            "Eq. 2": "uvalue WALL.csv",
            "Eqs. 3 to 7": "derive ncar",
            "Eq. 8": "uvalue WALL.csv --method ncar",
            "Fig. 2, Tables 3 and 4": "uvalue WALL.csv --method all --report both.html",
        },
    ),
    "nardi": Paper(
        "Nardi",
        "I. Nardi, T. de Rubeis, D. Paoletti and D. Ambrosini (2020), J. Phys.: Conf. Ser. 1599, "
        "012016",
        "wind correlations in outdoor thermography",
        {
            "Eq. 1": "derive albatici",
            "Eq. 2": "derive dallo",
            "Eq. 3, Table 1": "models nardi",
            "Figs. 2 to 5": "wind CAMPAIGNS.csv --report wind.html",
        },
    ),
    "luo": Paper(
        "Luo",
        "C. Luo, B. Moghtaderi, S. Hands and A. Page (2011), Energy and Buildings 43, 379",
        "a brick layer, a room and an air gap",
        {
            "Eqs. 1 to 3, Fig. 3": "layer LAYER.csv --value d=0.11 --method finite-volume "
            "--report steps.html",
            "Eqs. 4 to 12, Figs. 4, 10, 11": "layer LAYER.csv --value d=0.11 --report layer.html",
            "Eqs. 13 and 14, Figs. 5 to 7": "room ROOM.csv --value length=5.44 --value width=5.44 "
            "--value height=2.4 --by week --report room.html",
            "Eqs. 15 to 17, Figs. 8 and 9": "gap GAP.csv --by month --report gap.html",
            "Its air gap": "gap --value U=5.4146 --value ratio=0.7092 --value T_m=20",
        },
    ),
    "sen": Paper(
        "Sen",
        "M. Sen (2012)",
        "a ring of rooms with thermostats",
        {
            "Eqs. 1 to 22": "ring --rooms 2 --steps",
            "Figs. 5 and 6": "ring --value m=0 --report room.html",
            "Eq. 17": "ring --rooms 2 --value m=inf",
            "Figs. 10 and 11": "ring --report wall.html",
            "Fig. 13": "ring --rooms 3 --report ring.html",
        },
    ),
}
_MOST_ENTRIES = 30


def paper_key(name: str) -> str | None:
    """Find the paper whose first author this is, in any case and with or without its accent."""
    key = name.strip().casefold()
    return next((n for n, each in PAPERS.items() if key in (n, each.author.casefold())), None)


def paper_steps(key: str) -> Steps:
    """List a paper's entries in the catalogue, and its commands."""
    from thermogum.derivations.typesetting.blocks import Table
    from thermogum.derivations.typesetting.steps import Step, Steps

    paper, steps = PAPERS[key], []
    cited = [each for each in all_entries() if paper.author in each.source and each.group != "own"]
    rows = [(each.name, _place(each.source, paper.author), each.title) for each in cited]
    if len(rows) > _MOST_ENTRIES:
        group = [each.name for each in cited if each.group == key]
        rows = [row for row in rows if row[0] not in group]
        rows.append((f"{group[0]} to {group[-1]}", "Table 1", "Wind convection"))
    if rows:
        text = f"Each has its own derivation, as in: thermogum derive {rows[0][0]}"
        entries = Table(("name", "in the paper", "what it is"), tuple(rows))
        steps.append(Step("Entries of the catalogue", text=text, more=(entries,)))
    commands = tuple((part, f"thermogum {words}") for part, words in paper.commands.items())
    text = "A name in capitals stands for your file. A report has the figures and the equations."
    steps.append(Step("Commands", text=text, more=(Table(("for", "run"), commands),)))
    text = (
        f"examples/papers/{key}.py redraws the paper's figures and tables. The manual's page "
        '"The five papers" gives the call for each.'
    )
    title = f"{paper.author}: {paper.subject}"
    return Steps([*steps, Step("The whole paper", text=text)], title, paper.citation)


def _place(source: str, author: str) -> str:
    """Take the equation or table that follows the author and the year in an entry's source."""
    return source.partition(author)[2].partition("), ")[2].partition(", and ")[0]
