"""One image from a thermal camera, as its file holds it."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from thermogum import limits
from thermogum.errors import RecordError


@dataclass(frozen=True, eq=False, repr=False)
class Thermogram:
    """A thermal image: a camera's raw counts, or the temperatures that its software exported.

    `read_thermogram` returns one, and `tg.models.thermogram` finds its surface temperatures.

    Parameters
    ----------
    counts : numpy.ndarray or None
        The signal of each pixel of a radiometric file, with the top row first.
    temperatures : numpy.ndarray or None
        The temperature of each pixel of an exported matrix, in °C. NaN marks a missing one.
    calibration : dict
        The constants of the catalogue's entry "thermal-camera", such as R1, and B in K.
    settings : dict
        What the camera was set to: `eps`, `T_refl` and `T_atm` in °C, `distance` in m, and `rh` as
        a fraction. Behind a window, also its transmittance `tau_window`, and `T_window` in °C.
    camera : str
        The camera's model, if the file names it.
    time : datetime or None
        When the image was taken, in UTC by the camera's clock.
    file : Path or None
        The file that was read.
    warnings : tuple of str
        What was skipped or guessed in reading it.

    Examples
    --------
    >>> import numpy as np, thermogum as tg
    >>> tg.records.Thermogram(temperatures=np.full((120, 160), 3.8))
    <Thermogram: 160 × 120 temperatures>
    """

    counts: np.ndarray | None = None
    temperatures: np.ndarray | None = None
    calibration: dict[str, float] = field(default_factory=dict)
    settings: dict[str, float] = field(default_factory=dict)
    camera: str = ""
    time: datetime | None = None
    file: Path | None = None
    warnings: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of rows and of columns."""
        pixels = self.temperatures if self.counts is None else self.counts
        return () if pixels is None else np.shape(pixels)

    def __repr__(self) -> str:
        kind = "temperatures" if self.counts is None else "counts"
        size = " × ".join(map(str, self.shape[::-1]))
        return f"<Thermogram: {size} {kind}{f' from {self.camera}' if self.camera else ''}>"


def check_size(width: int, height: int) -> None:
    """Refuse a size past the limit. Call it before any pixel is unpacked."""
    if not 0 < width * height <= limits.IMAGE_PIXELS:
        raise RecordError(
            f"the image's size is {width:,} × {height:,} pixels, but an image can have from 1 to "
            f"{limits.IMAGE_PIXELS:,}. If the file is not damaged, export a part of it."
        )
