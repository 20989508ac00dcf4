"""Error components as users state them (Type B evaluation, GUM 4.3)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thermogum.aliases import SizeLike
from thermogum.errors import InputError, listing
from thermogum.propagation.graph.copying import copied
from thermogum.propagation.graph.distributions import Distribution, distribution_name
from thermogum.propagation.graph.node import Array, Term
from thermogum.propagation.graph.sources import Evaluation, Source, new_id
from thermogum.propagation.inputs.sizes import share_of_reading, size_in_si
from thermogum.units import Unit, split_quantity


@dataclass(frozen=True, eq=False)
class Component:
    """One named part of an uncertainty. Inputs that hold the same component share its error."""

    name: str
    size: Any
    divisor: float = 1.0
    is_noise: bool = False
    distribution: Distribution = field(default_factory=Distribution)
    dof: float = math.inf
    autocorrelation: float = 0.0
    id: str = field(default_factory=new_id)
    evaluation: Evaluation | None = field(default=None, repr=False)


def component(
    name: str,
    *,
    u: SizeLike | None = None,
    half_width: SizeLike | None = None,
    expanded: SizeLike | None = None,
    noise: SizeLike | None = None,
    k: float | None = None,
    distribution: str | None = None,
    dof: float | None = None,
    autocorrelation: float | None = None,
    beta: float | None = None,
    half_width_tolerance: SizeLike | None = None,
    scale: SizeLike | None = None,
) -> Component:
    """Describe one named part of an uncertainty. Inputs that hold it share its error.

    Give one size: `u`, `half_width`, `expanded` or `noise`. A size is a number in the input's unit,
    an array, a pint quantity, text ("0.1 K", "3%", "1.5% + 2 K", "30 ppm of reading"), or a
    function from the readings to the size, both in SI units. A pandas column is matched to the
    readings by its labels. A percentage of a temperature in °C or °F is taken of that reading.

    Parameters
    ----------
    name : str
        The name of its row in a budget.
    u : size, optional
        The standard uncertainty of an error that all rows share.
    half_width : size, optional
        The limit of a shared error, such as a datasheet's ± figure.
    expanded : size, optional
        The expanded uncertainty of a shared error, as on a certificate. It needs `k`.
    noise : size, optional
        The standard uncertainty of an error that is new in each row.
    k : float, optional
        The coverage factor of `expanded`.
    distribution : str, optional
        "normal", "rectangular", "triangular", "trapezoidal", "curvilinear_trapezoid", "arcsine" or
        "student_t". By default rectangular for a `half_width` (GUM 4.3.7), and otherwise normal.
    dof : float, optional
        The degrees of freedom; infinite by default. "student_t" needs them.
    autocorrelation : float, optional
        The correlation of `noise` from one row to the next, between -1 and 1. By default 0.
    beta : float, optional
        For "trapezoidal": the width of the top over that of the base, from 0 to 1.
    half_width_tolerance : number or str, optional
        For "curvilinear_trapezoid": how far `half_width` may be off, in the same unit. Unless `dof`
        is given, the degrees of freedom follow from it (GUM G.4.2).
    scale : number or str, optional
        For "student_t": the scale of the distribution that Monte Carlo draws from, in the unit of
        the size. By default it equals the size; given alone, it also serves as `u`.

    Returns
    -------
    Component
        To be listed under `components` of `measured` or `observed`.

    References
    ----------
    JCGM 100:2008 (the GUM), 4.3; JCGM 101:2008, 6.4.

    Examples
    --------
    >>> import thermogum as tg
    >>> logger = tg.component("logger", half_width="0.05 K")
    >>> inside = tg.measured(20, "degC", u=0.03, components=[logger])
    >>> outside = tg.measured(5, "degC", u=0.04, components=[logger])
    >>> inside - outside  # the logger's error cancels
    (15.000 ± 0.050) K
    """
    sizes = {"u": u, "half_width": half_width, "expanded": expanded, "noise": noise}
    stated = {key: size for key, size in sizes.items() if size is not None}
    if not stated and scale is not None:
        stated = {"u": scale}
    if len(stated) != 1:
        raise InputError(
            f"a component has one size, but this has {listing(stated) or 'none'}. State one of "
            "u, half_width, expanded and noise, and put further parts under components."
        )
    ((kind, size),) = stated.items()
    usual = "rectangular" if kind == "half_width" else "normal"
    unstated = distribution is None or (isinstance(distribution, str) and not distribution)
    shape = usual if unstated else distribution_name(distribution)
    _only_with("k", k, kind == "expanded", "expanded, a certificate's uncertainty")
    _only_with("beta", beta, shape == "trapezoidal", 'distribution = "trapezoidal"')
    curvilinear = shape == "curvilinear_trapezoid"
    _only_with("half_width_tolerance", half_width_tolerance, curvilinear, "a curvilinear_trapezoid")
    if scale is not None and shape != "student_t":
        raise InputError('scale goes with distribution = "student_t". Otherwise state u.')
    if autocorrelation is not None and kind != "noise":
        raise InputError("autocorrelation describes noise. State noise too, or leave it out.")
    freedom = (
        math.inf if dof is None else number("dof", dof, 0.1, math.inf, "above 0.1", high_in=True)
    )
    form = Distribution(shape)
    if beta is not None:
        top = number("beta", beta, -1e-300, 1, "from 0 to 1 (top over base)", high_in=True)
        form = Distribution(shape, top)
    elif curvilinear:
        if kind != "half_width":
            raise InputError("a curvilinear_trapezoid is sized by its half_width. State that.")
        form = Distribution(shape, _ratio("half_width_tolerance", half_width_tolerance, size, 1))
        freedom = 0.5 / form.shape**2 if dof is None else freedom
    elif shape == "student_t":
        if math.isinf(freedom):
            raise InputError("a student_t distribution needs its dof. State it.")
        form = Distribution(shape, 1.0 if scale is None else _ratio("scale", scale, size, 1e3))
    divisor = form.half_width if kind == "half_width" else 1.0
    if divisor is None:
        raise InputError(f"a {shape} distribution has no half_width. State u, or expanded and k.")
    if k is not None:
        divisor = number("k", k, 0, math.inf, "above 0")
    phi = 0 if autocorrelation is None or autocorrelation is False else autocorrelation
    phi = number("autocorrelation", phi, -1, 1, "between -1 and 1")
    how = Evaluation(kind, divisor, size if isinstance(size, str) else "")
    return Component(str(name), size, divisor, kind == "noise", form, freedom, phi, evaluation=how)


def _only_with(key: str, value: Any, applies: bool, partner: str) -> None:
    if (value is not None) != applies:
        raise InputError(f"{key} and {partner} go together. State both or neither.")


def number(
    key: str, value: Any, low: float, high: float, allowed: str, *, high_in: bool = False
) -> float:
    """Check that a number lies strictly between two limits, or at the upper one if `high_in`."""
    real = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    if not (real and (low < value < high or (high_in and value == high))):
        raise InputError(f"{key} is a number {allowed}, not {value!r}.")
    return float(min(value, math.inf if value == math.inf else 1e300))


def _ratio(key: str, part: Any, whole: Any, most: float) -> float:
    pairs = [
        split_quantity(each) if isinstance(each, str) else (each, "") for each in (part, whole)
    ]
    if pairs[0][1] != pairs[1][1]:
        raise InputError(f"write {key} in the same unit as the size that it goes with.")
    first, second = (number(key, pair[0], 0, math.inf, "above 0") for pair in pairs)
    return number(
        f"{key} over the size", first / second, 1e-100, most, f"up to {most}", high_in=True
    )


def term_of(part: Component, readings: Array, unit: Unit, index: Any = None) -> Term:
    """Work out the error that a component gives to readings in SI units."""
    shape = readings.shape if part.is_noise else ()
    if part.autocorrelation and len(shape) > 1:
        raise InputError("autocorrelation runs along a series, and this array has more axes.")
    phi = part.autocorrelation if shape else 0.0
    scale, how = size_in_si(part.size, readings, unit, index), part.evaluation
    if how and how.typed:
        how = copied(how, fraction=share_of_reading(how.typed, unit))
    form = part.distribution
    source = Source(f"{part.id}{shape}", part.name, shape, form, part.dof, phi, evaluation=how)
    return Term(source, np.asarray(scale if part.divisor == 1 else scale / part.divisor))
