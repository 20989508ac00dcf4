"""Least squares where it goes wrong. pytest turns numpy's warnings into errors."""

from importlib import import_module

import numpy as np


def test_a_fit_that_runs_away_does_not_overflow(monkeypatch, pytestconfig):
    """With this seed the power law's exponent ends near -92,000. The true h_c is simulated."""
    monkeypatch.syspath_prepend(pytestconfig.rootpath / "benchmarks")
    found, true = import_module("small_difference").h_c_sums(np.random.default_rng(4_000_169))
    assert abs(found.value.magnitude - true) < 2 * found.u.magnitude
