"""A coefficient as the slope of one series against another, for a record or each of its periods."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from thermogum.derivations.fitting import Fit
from thermogum.derivations.model import Model
from thermogum.errors import InputError, listing
from thermogum.models.common.analysis import Check
from thermogum.models.common.time_axis import Groups, blocks, period_names, periods
from thermogum.notes import Note, Severity, as_note
from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.graph.node import Array, Node, apply, constant, noted, replay
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.graph.solution import elements
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.regression.goodness_of_fit import r_squared
from thermogum.propagation.regression.least_squares import (
    BIAS,
    NEGLIGIBLE_BIAS,
    SCATTER,
    scatter_errors,
    with_bias,
)
from thermogum.propagation.regression.noise_bias import bias_from_neighbours, mean_shift, neighbours
from thermogum.propagation.regression.scatter import Scatter, scatter
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed, node_of, notes_of, si_value

# Luo et al. (2011) mark fits below this.
_GOOD_R_SQUARED = 0.9
_FEWEST_ROWS = 5
WITH_INTERCEPT = (
    "The lines have an intercept, so each coefficient is taken as constant. For one that grows "
    "like ΔTⁿ, the slope is about 1 + n times too large."
)
WITH_INSTRUMENT = (
    "Where noise in the temperature difference x flattens a line, its slope is Σzy/Σzx instead, "
    "with z the mean of x in the rows before and after, less its overall mean."
)
_WITHOUT_CLOCK = "The rows have no times, so their errors are taken as independent."
_NEEDS_CLOCK = Note(
    "The rows seem to follow each other in time. Give their times: without them the rows count "
    "as independent, and u is probably too small.",
    "needs-times",
)


@dataclass(frozen=True, eq=False)
class _Points:
    """Some rows of a Line as plain numbers. With an intercept, each series is less its mean."""

    x: Array
    y: Array
    witness: Array | None
    intercept: bool
    mean_x: float

    @cached_property
    def is_diluted(self) -> bool:
        """Tell whether noise in x flattens the least-squares line."""
        return self.witness is not None and bool(self.bias(self.witness))

    @cached_property
    def z(self) -> Array:
        """Return the instrumental variable, which is x itself unless the line is diluted."""
        return neighbours(self.x) - neighbours(self.x).mean() if self.is_diluted else self.x

    @property
    def residuals(self) -> Array:
        return _residuals(self.x, self.y, self.z)

    def bias(self, y: Array) -> float:
        """Estimate the bias of the least-squares slope of y from the rows' neighbours."""
        residuals, size = _residuals(self.x, y, self.x), np.linalg.norm(self.x)
        if np.linalg.norm(residuals) <= 1e-9 * np.linalg.norm(y):
            return 0.0
        return float(bias_from_neighbours(residuals, self.x[:, None] / size)[0] / size)

    def scatter(self) -> tuple[Scatter, Array]:
        """Find the scatter on an orthonormal basis, and the matrix from it to slope and offset."""
        x, size, level = self.x, np.linalg.norm(self.x), self.x.size**-0.5
        basis = np.column_stack([x / size, *[np.full(x.size, level)] * self.intercept])
        least_squares, to_slope = _residuals(x, self.y, x), size / (self.z @ x)
        to_parameters = np.array([[to_slope, 0.0], [-self.mean_x * to_slope, level]])
        if self.is_diluted:
            least = np.linalg.norm(least_squares).clip(1e-300)
            to_parameters *= np.linalg.norm(self.residuals) / least
        return scatter(least_squares, basis), to_parameters

    def seem_in_sequence(self) -> bool:
        """Tell whether neighbouring rows show a slow error, or a bias beyond the scatter."""
        errors = self.residuals
        if np.linalg.norm(errors) <= 1e-9 * np.linalg.norm(self.y):
            return False
        is_slow = errors[1:] @ errors[:-1] > 4 * (errors @ errors) / np.sqrt(errors.size)
        return bool(is_slow or abs(self.bias(self.y)) > errors.std() / np.linalg.norm(self.x))


def _residuals(x: Array, y: Array, z: Array) -> Array:
    return np.asarray(y - x * (z @ y) / (z @ x))


@dataclass(frozen=True, eq=False)
class Line:
    """The points of y = slope·x, or with `intercept` of y = slope·x + offset.

    Noise in x flattens a least-squares line (regression dilution). Where the series `witness` shows
    that, the slope is Σzy/Σzx, with the mean of each row's neighbours in x as the instrumental
    variable z. Lines with one witness are treated alike, so that their slopes add up as their y do.
    """

    x: Result
    y: Result
    used: Array
    time: Any
    intercept: bool
    witness: Result | None = None

    def fit(self, name: str) -> Fit:
        """Fit the line by least squares, with the slope as the parameter `name`."""
        if self.used.sum() < _FEWEST_ROWS:
            raise InputError(
                f"fitting {name} takes at least {_FEWEST_ROWS} complete rows or means, and there "
                f"are {self.used.sum()}. Give more data, or take shorter means."
            )
        if not self._varies(si_value(self.x)[self.used]):
            fault = "never changes" if self.intercept else "is zero in every row"
            raise InputError(
                f"{name} can't be fitted: its temperature difference {fault}. Check the columns."
            )
        x, y = (each if self.used.all() else each[self.used] for each in (self.x, self.y))
        model = _line(name, self.x.unit.text, self.y.unit.text, intercept=self.intercept)
        names = [name, "offset"][: 1 + self.intercept]
        # Rows without a clock have no order that a result could depend on.
        autocorrelated = False if self.time is None else None
        plain = model.fit("y", {"x": x, "y": y}, names, autocorrelated=autocorrelated)
        points = self._points(self.used)
        if self.time is None and points.seem_in_sequence():
            nodes = [node_of(each) for each in plain.parameters.values()]
            return _with_nodes(plain, nodes, [_NEEDS_CLOCK])
        return self._undiluted(plain, points, x, y) if points.is_diluted else plain

    def slope(self) -> Result:
        """Find the slope without the scatter of the points, for a y that is computed from x."""
        return self.slopes(self._groups(None))[0]

    def slopes(self, groups: Groups) -> Result:
        """Find the slopes of all groups in one pass, however many they are."""
        x, y, mean = self.x, self.y, groups.mean
        z = self._instruments(groups)
        product, square = mean(z * y), mean(z * x)
        if self.intercept:
            centre = mean(z)
            product, square = product - centre * mean(y), square - centre * mean(x)
        return Result(node_of(product / square), y.unit / x.unit)

    def by(self, period: str) -> tuple[Groups, Result]:
        """Find the periods, and the slope in each with the scatter beyond the stated noise."""
        groups = self._groups(period)
        slopes = self.slopes(groups)
        variance, bias, dof = np.zeros(slopes.shape), _stated_bias(node_of(slopes)), np.inf
        for place, rows in enumerate(groups.members()):
            if rows.size:
                found, to_parameters = (points := self._points(rows)).scatter()
                variance[place] = found.covariance[0, 0] * to_parameters[0, 0] ** 2
                dof = min(dof, found.dof)
                if not points.is_diluted:
                    bias[place] = max(bias[place], points.bias(points.y), key=abs)
        stated = law.variance(node_of(slopes), lambda _, term: term.source.is_noise)
        rest = np.sqrt(np.fmax(variance - stated, 0.0))
        slopes += measured(np.zeros(slopes.shape), slopes.unit, noise=rest, dof=dof).named(SCATTER)
        if bias.any():
            matters = np.abs(bias) > NEGLIGIBLE_BIAS * np.sqrt(law.variance(node_of(slopes)))
            if matters.any():
                slopes += measured(0, slopes.unit, u=1).named(BIAS) * np.where(matters, bias, 0.0)
        return groups, slopes

    def r_squared(self, groups: Groups | None = None) -> Array:
        """Compute R² for each group, or for all the rows as one."""
        y, found = si_value(self.y), []
        for rows in (groups or self._groups(None)).members():
            found.append(r_squared(y[rows], self._points(rows).residuals) if rows.size else np.nan)
        return np.array(found)

    def drawn(self) -> tuple[Array, Array, Array]:
        """Return x and y of the used points, and the line's value at each, in SI units."""
        x, y = si_value(self.x)[self.used], si_value(self.y)[self.used]
        return x, y, y - self._points(self.used).residuals

    def _undiluted(self, plain: Fit, points: _Points, x: Result, y: Result) -> Fit:
        """Put the line of the instrumental variable in the place of the least-squares one."""
        slope, (found, to_parameters) = self.slope(), points.scatter()
        exact = [node_of(slope), node_of(y.mean() - slope * x.mean())]
        errors = elements(scatter_errors(exact, found, to_parameters, np.linalg.inv(to_parameters)))
        nodes = [apply(Arithmetic("+"), *pair) for pair in zip(exact, errors, strict=True)]
        # Neighbours share a part of noise that is stated as autocorrelated, and of its bias.
        diluted = next(iter(plain.parameters.values()))
        before = node_of(diluted)
        whole = np.sqrt(law.variance(before, lambda _, term: term.source.label == BIAS))
        left = whole - abs(si_value(slope) - before.value)
        if left > np.sqrt(law.variance(nodes[0])) / 2:
            nodes = with_bias(nodes, left * np.array([1.0, -si_value(x).mean()]))
        notes = [each for each in notes_of(diluted) if as_note(each).code == "smooth-residuals"]
        fit = _with_nodes(plain, nodes, notes)
        slope, offset = fit.parameters.values()
        unit = y.unit.difference
        return replace(
            fit,
            r_squared=float(self.r_squared()[0]),
            residuals=unit.quantity(unit.from_si(points.residuals)),
            predicted=(slope * x + offset).to(y.unit),
        )

    def _points(self, rows: Array) -> _Points:
        def centred(series: Result) -> Array:
            values = si_value(series)[rows]
            return np.asarray(values - values.mean() if self.intercept else values)

        witness = None if self.witness is None else centred(self.witness)
        mean_x = float(si_value(self.x)[rows].mean())
        return _Points(centred(self.x), centred(self.y), witness, self.intercept, mean_x)

    def _instruments(self, groups: Groups) -> Result:
        """Give z for all rows: x itself, but exact numbers in the groups that are diluted."""
        is_x, numbers = np.ones(self.used.shape), np.zeros(self.used.shape)
        for rows in groups.members():
            if rows.size and (points := self._points(rows)).is_diluted:
                is_x[rows], numbers[rows] = 0.0, points.z
        return self.x if is_x.all() else self.x * is_x + Result(constant(numbers), self.x.unit)

    def _varies(self, x: Array) -> bool:
        return bool((np.ptp(x) if self.intercept else np.abs(x).max()) > 1e-6)

    def _groups(self, period: str | None) -> Groups:
        """Group the used rows by period, leaving empty the groups that can't give a slope."""
        whole = Groups(None, np.zeros(self.used.shape, int))
        groups = (whole if period is None else periods(self.time, period)).only(self.used)
        x = si_value(self.x)
        enough = [len(rows) >= _FEWEST_ROWS and self._varies(x[rows]) for rows in groups.members()]
        return groups.only(np.array(enough)[groups.of_row])


def line(x: Result, y: Result, used: Array, time: Any, means: Any, *, intercept: bool) -> Line:
    """Make a Line of the used rows, or of their means over blocks of the length `means`."""
    x, y = (each if each.shape else each * np.ones(used.shape) for each in (x, y))
    if means is not None:
        groups = blocks(time, means).only(used)
        x, y, used, time = groups.mean(x), groups.mean(y), groups.counts > 0, groups.starts
    # Through the origin the thermometers' offsets outweigh the bias, so it is only budgeted.
    return Line(x, y, used, time, intercept, y if intercept and time is not None else None)


def line_assumptions(time: Any, *, intercept: bool) -> list[str]:
    """Say what the fitted lines take for granted."""
    return [WITH_INTERCEPT] * intercept + [_WITHOUT_CLOCK] * (time is None)


def _with_nodes(fit: Fit, nodes: Sequence[Node], notes: Collection[str]) -> Fit:
    pairs = zip(fit.parameters.items(), nodes, strict=True)
    parameters = {name: changed(each, node=noted(node, notes)) for (name, each), node in pairs}
    return replace(fit, parameters=parameters)


def _stated_bias(slopes: Node) -> Array:
    """Find the bias that the inputs' stated noise gives the slopes."""
    return mean_shift(slopes, lambda values: replay(slopes, values).get(slopes, slopes).value)


def fit_check(fits: Mapping[str, float]) -> Check:
    """Check that each of the named fits, given by its R², is close to a straight line."""
    poor = {name: value for name, value in fits.items() if not value >= _GOOD_R_SQUARED}
    names = listing(f"{name} ({value:.2f})" for name, value in poor.items())
    detail = (
        f"R² is {f'below {_GOOD_R_SQUARED} for {names}' if poor else f'{_GOOD_R_SQUARED} or more'}."
    )
    least = float(np.min(list(fits.values())))
    return Check("straight line", not poor, detail, least, _GOOD_R_SQUARED)


def too_short(groups: Groups, by: str, name: str) -> list[str]:
    """Warn of the periods that have no slope."""
    empty = np.array(period_names(groups, by))[groups.counts == 0]
    cause = f"fewer than {_FEWEST_ROWS} complete points, or no temperature difference to fit"
    text = f"There is no {name} for the {by} of {listing(empty)}: {cause}."
    return [Note(text, "empty-period", Severity.ROUTINE, subject=name)] if empty.size else []


@cache
def _line(slope: str, x: str, y: str, *, intercept: bool) -> Model:
    unit = (measured(1, y) / measured(1, x)).unit
    equation = f"y = {slope}*x" + " + offset" * intercept
    return Model(equation, {"x": x, "y": y, "offset": y, slope: unit})
