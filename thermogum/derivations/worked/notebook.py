"""Models, derivations and fits in Jupyter, and a derivation as one LaTeX formula."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thermogum._markup import element, notebook_cell
from thermogum.derivations.typesetting.blocks import Line
from thermogum.derivations.typesetting.documents import aligned, block_html
from thermogum.derivations.worked.declared import equation_blocks, symbol_table
from thermogum.derivations.worked.formulas import Formulas
from thermogum.derivations.worked.lookalikes import with_distinct_symbols
from thermogum.propagation.formatting import statement_html, warnings_html

if TYPE_CHECKING:
    from thermogum.derivations.fitting import Fit
    from thermogum.derivations.language.system import EquationSystem
    from thermogum.derivations.solving.solved import SolvedSystem


def model_html(system: EquationSystem) -> str:
    """Show a model's equations and its table of symbols."""
    roles = {name: "constant" * system.is_exact_constant(name) for name in system.names}
    blocks = (*equation_blocks(system, range(len(system.equations))), symbol_table(system, roles))
    return notebook_cell(*map(block_html, with_distinct_symbols(blocks, system.names)))


def model_latex(system: EquationSystem) -> str:
    """Write a model's equations as one LaTeX formula."""
    blocks = with_distinct_symbols(
        equation_blocks(system, range(len(system.equations))), system.names
    )
    return f"$${aligned(block for block in blocks if isinstance(block, Line))}$$"


def summary_lines(solved: SolvedSystem) -> list[Line]:
    """List the solution, the sensitivities and the uncertainty, without the words between them."""
    steps = with_distinct_symbols(tuple(Formulas(solved).steps()), solved.system.names)
    blocks = (block for step in steps for block in step.blocks)
    return [block for block in blocks if isinstance(block, Line)]


def derivation_html(solved: SolvedSystem) -> str:
    """Show a derivation's formulas."""
    return notebook_cell(*map(block_html, summary_lines(solved)))


def fit_html(fit: Fit) -> str:
    """Show a fit's quality, its parameters and its warnings."""
    quality = f"Least squares on {int(fit.used.sum()):,} rows, R² = {fit.r_squared:.4f}"
    statements = (statement_html(name, each) for name, each in fit.parameters.items())
    return notebook_cell(element("p", quality), *statements, warnings_html(fit.warnings))
