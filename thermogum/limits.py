"""Limits on input, all well above real use. Past one, the input is refused at once."""

UNIT_LENGTH = 120  # characters
UNIT_EXPONENT = 24
EQUATION_LENGTH = 5_000  # characters
EQUATION_NESTING = 40
EXPONENT = 100
EQUATIONS = 500
MODEL_FILE_BYTES = 5_000_000
DATA_FILE_BYTES = 2_000_000_000
WORKBOOK_UNPACKED_BYTES = 500_000_000
# Squares of values must not overflow.
MAGNITUDE = 1e100
TRIALS = 50_000_000
SWEEP_POINTS = 10_000
ROOMS = 1_000
SWITCHES = 2_000_000
