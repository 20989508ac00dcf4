"""Measured values, their error components, and how both travel through a computation.

Plain numerics in SI units on float64: this layer knows no sympy. `graph` holds the
computation, `law_of_propagation` and `monte_carlo` find its uncertainty, `result` is what users
get, and `inputs.measured` is where they start. pyproject.toml lists the order of imports.
"""
