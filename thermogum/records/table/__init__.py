"""From the bytes of a file to cells. Nothing here knows what time a row has.

There is no parser for each make of logger. To read a new form of export, extend the step that
stumbles on it, and add the file to tests/records/table/test_logger_exports.py. In order:

    sources.py       a file to text                   a new container or line end
    workbooks.py     a workbook to text               a new kind of spreadsheet cell
    encoding.py      any encoding to UTF-8            a new code page
    weather_formats.py  the fields of weather files   a new weather service
    layout.py        the delimiter and the first row  a new delimiter or preamble
    header_rows.py   the rows of names and units      a new arrangement of the header
    splitting.py     lines to columns
    cells.py         all of these, as a `Table`

Those steps recognise single cells with:

    headers.py       a name and its unit              a new spelling of a unit
    numbers.py       numbers and missing values       a new mark for "no reading"
    timestamps.py    dates and times                  a new date pattern or month name
"""
