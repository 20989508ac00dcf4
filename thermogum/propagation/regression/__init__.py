"""Least squares, and what the scatter of residuals says about its errors."""
