"""The dynamic method: a regression on filtered temperatures."""
