"""The options of the commands that fit a coefficient as a slope."""

from dataclasses import dataclass
from typing import Annotated

from thermogum.cli.options.groups import option

Means = Annotated[
    str | None, option("--means", "TIME", 'Fit and score longer means, like "1 h", not the rows.')
]


@dataclass(frozen=True)
class SlopeOptions:
    by: Annotated[
        str | None, option("--by", "PERIOD", "Also give results by day, week or month.")
    ] = None
    means: Means = None
    intercept: Annotated[
        bool, option("--intercept", None, "Let the fitted lines miss the origin.")
    ] = False
