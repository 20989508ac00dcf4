"""The Type A error of a mean whose rows scatter more than their stated noise explains."""

from __future__ import annotations

import numpy as np

from thermogum.propagation import law_of_propagation as law
from thermogum.propagation.inputs.measured import measured
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import node_of, si_value


def excess_scatter(result: Result, variance: float, dof: float) -> Result:
    """Make an error of the variance that the rows' scatter gives a result, less its noise."""
    excess = variance - float(law.variance(node_of(result), lambda _, term: term.source.is_noise))
    if not excess > (1e-9 * si_value(result)) ** 2:
        return measured(0, result.unit)
    shape = "student_t" if dof > 2 else "normal"  # t has no variance to sample below that
    u = result.unit.from_si(float(np.sqrt(excess)))
    return measured(0, result.unit, u=u, dof=dof, distribution=shape)
