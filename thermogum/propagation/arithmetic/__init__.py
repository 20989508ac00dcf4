"""Operators, row-by-row functions and the conversion of units, applied to results."""
