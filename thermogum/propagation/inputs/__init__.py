"""Measured inputs and their error components (GUM 4.2 and 4.3)."""
