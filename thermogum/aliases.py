"""Names for what public functions accept. They are read by type checkers alone."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike
    from pint import Quantity
    from uncertainties import UFloat

    from thermogum.propagation.result import Result

ValueLike: TypeAlias = "ArrayLike | str | Quantity[Any] | pd.Series"
"""A number, an array, a pandas Series, a pint quantity, or text such as "110 mm"."""

InputLike: TypeAlias = "Result | UFloat | ValueLike"
"""What `measured` or a model gave, a ufloat, or a value with no uncertainty of its own."""

InputsLike: TypeAlias = "Mapping[str, InputLike] | pd.DataFrame"
"""Inputs by name, or a table with a column for each."""

TimeLike: TypeAlias = "pd.DatetimeIndex | ArrayLike"
"""The time of each row."""

PathOrText: TypeAlias = str | PathLike[str]
"""The path of a file."""
