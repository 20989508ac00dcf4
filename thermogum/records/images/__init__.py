"""From a thermal camera's file to a `Thermogram`.

reading.py     `read_thermogram`, which chooses a reader by the file's content
flir.py        FLIR's radiometric JPEG: counts, calibration and settings
tiff.py        temperatures in a floating-point TIFF
matrices.py    temperatures in text or in a workbook
thermogram.py  the result
"""
