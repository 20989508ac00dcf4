"""The arguments and options that two or more commands have in common."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument

from thermogum.cli.options.groups import option
from thermogum.cli.options.wildcards import every_file, files_or_equations, one_model

_DATA = Argument(metavar="DATA", help="Logger files: text or workbooks.", callback=every_file)
DataFiles = Annotated[list[Path], _DATA]
OptionalData = Annotated[list[Path] | None, _DATA]
_MODEL = 'A model file, a name from the catalogue, or equations like "P = U*I; U = R*I".'
ModelText = Annotated[str, Argument(metavar="MODEL", help=_MODEL, callback=one_model)]
ModelData = Annotated[
    list[Path] | None, Argument(metavar="DATA", help=_DATA.help, callback=files_or_equations)
]
JSON = option("--json", "Print JSON instead of text.")
VARY = option("--vary X", "The input to change.", default=...)
TARGET = option("--for Y", "The output to study. Default: the first.")
EXPOSURE = option(
    "--exposure KIND",
    "Allow for sun and sky on the outer face: shaded, sunlit or none. The first two also take the "
    "columns I_sol and E_sky, if the file has them.",
)
MEANS = option("--means TIME", 'Average the rows over this time, like "1 h", before fitting.')
REGION = option(
    "--region NAME=x0,y0,x1,y1",
    "A rectangle of the image, in pixels from the top left, without x1 and y1. Repeat it for more. "
    "Name it T_e for a target at air temperature, or T_refl for crumpled foil.",
)


@dataclass(frozen=True)
class SlopeOptions:
    """The options of the commands that fit a coefficient as a slope."""

    by: str | None = option("--by PERIOD", "Also fit each day, week or month.")
    means: str | None = MEANS
    intercept: bool = option("--intercept", "Fit an intercept too, instead of a line through zero.")
