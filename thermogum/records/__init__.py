"""Read logger files into one table of readings, with times and units.

Use `read`, which returns a `Record` of `Column`s. Inside, a file goes through these steps:

    reading.py       `read` itself, which runs the others
    table/           from bytes to cells: encoding, delimiter, header, units, numbers
    time/            from cells to a clock: timestamps, order, daylight saving
    interpreting.py  from one table to a record, with rows.py to choose the rows
    long_tables.py   a table for each sensor of a long table, which one_clock.py joins again
    weather.py       the units, missing readings and times of a weather file
    adjusting.py     the user's shift and time zone
    combining.py     several files as one record, with aligning.py for separate loggers
    record.py        the result

A new form of logger file needs no parser of its own. The docstrings of table/ and time/ say
which step to extend.

`read_thermogram` reads a thermal image, with images/.
"""

from thermogum.records.images.reading import read_thermogram
from thermogum.records.images.thermogram import Thermogram
from thermogum.records.reading import read
from thermogum.records.record import Column, Record

__all__ = ["Column", "Record", "Thermogram", "read", "read_thermogram"]
