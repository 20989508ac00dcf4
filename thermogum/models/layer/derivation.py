"""The steps that a report shows for a layer: the fitted equations, then k and rho_c."""

from __future__ import annotations

from collections.abc import Sequence

from thermogum.derivations.typesetting.blocks import Line
from thermogum.derivations.typesetting.steps import Step, Steps
from thermogum.derivations.worked import worked
from thermogum.models.layer import finite_volume, fourier
from thermogum.propagation.result import Result

_FITS = {
    "fourier": (
        fourier.model,
        ("H", "through", "stored"),
        "For a homogeneous layer both residuals vanish at each angular frequency. R and C minimise "
        "their weighted squares over the complex amplitudes, after the transients from the "
        "ends of each stretch are projected out.",
    ),
    "finite-volume": (
        finite_volume.model,
        (*(f"{letter}_{n}" for n in (1, 2) for letter in "abcer"), "through", "stored"),
        "Each series enters by its mean rate of change and its mean level under a window. R and C "
        "minimise the weighted squares of both residuals over all windows, and are then "
        "corrected for the error that the scheme makes on such a layer.",
    ),
}


def layer_steps(method: str, results: Sequence[Result]) -> Steps:
    """Work through the fitted equations, and then k and rho_c."""
    model, shown, text = _FITS[method]
    lines = tuple(Line(e.left, e.right) for e in model().equations if str(e.left) in shown)
    more = ("The readings' errors are carried through the normal equations of this fit.",)
    rest = worked(results, closing=False)
    return Steps([Step("The fit of R and C", lines, text, more), *rest], rest.title)
