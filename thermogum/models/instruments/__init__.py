"""From what instruments log to an input: a calibration constant, and the mean of sensors."""
