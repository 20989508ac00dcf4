"""The operators + - * / ** and the conversion of units, applied to results."""
