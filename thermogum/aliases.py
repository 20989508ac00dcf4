"""Names for what public functions accept. They are read by type checkers alone."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import timedelta
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike
    from pint import Quantity
    from sympy import Eq
    from uncertainties import UFloat

    from thermogum.propagation.result import Result
    from thermogum.units import Unit

ValueLike: TypeAlias = "ArrayLike | str | Quantity[Any] | pd.Series"
"""A number, an array, a pandas Series, a pint quantity, or text such as "110 mm"."""

InputLike: TypeAlias = "Result | UFloat | ValueLike"
"""What `measured` or a model gave, a ufloat, or a value with no uncertainty of its own."""

PropertyLike: TypeAlias = "InputLike | tuple[InputLike, InputLike]"
"""A layer's value: any input, a number in SI units, or a range (low, high)."""

InputsLike: TypeAlias = "Mapping[str, InputLike] | pd.DataFrame"
"""Inputs by name, or a table with a column for each."""

ImageInputs: TypeAlias = "Mapping[str, InputLike | Mapping[str, Any]]"
"""Inputs by name. One that keeps its default value may be just its errors, as {"u": 0.02}."""

TableLike: TypeAlias = "pd.DataFrame | Any"
"""A pandas table indexed by time, or a `Record` from `thermogum.records.read`."""

EquationsLike: TypeAlias = "str | Eq | Iterable[str | Eq]"
"""One equation or several, each as text such as "q = h*dT" or as a `sympy.Eq`."""

ResultsLike: TypeAlias = "Iterable[Result] | Mapping[Any, Result] | Result"
"""Several results in a list or by their labels, or one series."""

TimeLike: TypeAlias = "pd.DatetimeIndex | ArrayLike"
"""The time of each row."""

DurationLike: TypeAlias = "str | Quantity[Any] | timedelta"
"""A length of time, such as "1 h"."""

PathOrText: TypeAlias = str | PathLike[str]
"""The path of a file."""

UnitLike: TypeAlias = "str | Unit"
"""A unit as text, such as "W/m2K" or "degC", or the `unit` of a result."""

SizeLike: TypeAlias = "ValueLike | Callable[[Any], Any]"
"""The size of an error: a value, text such as "3%", or a function of the readings in SI units."""

Correlations: TypeAlias = Iterable[Sequence[str | float]]
"""Correlation coefficients between inputs, each as ("T_i", "T_e", 0.5)."""

PintQuantity: TypeAlias = Any
"""A pint quantity around a float, or around an array for a series."""

FloatOrArray: TypeAlias = Any
"""A float, or an array for a series."""
