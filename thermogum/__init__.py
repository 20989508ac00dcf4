"""Measurement uncertainty in building heat transfer, from equations with units."""

from typing import TYPE_CHECKING

from thermogum import _old_pickles
from thermogum._lazy import lazy_names
from thermogum.errors import InputError, ModelError, RecordError, ThermogumError, UnitError

if TYPE_CHECKING:
    from thermogum import models, records
    from thermogum.derivations.derivation import Derivation
    from thermogum.derivations.fitting import Fit
    from thermogum.derivations.language.supplied import Function, Table
    from thermogum.derivations.model import Model
    from thermogum.derivations.planning import Plan
    from thermogum.derivations.state_space.network import Network
    from thermogum.propagation.combining import covariance, stack, weighted_mean
    from thermogum.propagation.inputs.correlations import correlated, correlated_values
    from thermogum.propagation.inputs.measured import measured
    from thermogum.propagation.inputs.type_a import observed, observed_together
    from thermogum.propagation.inputs.type_b import component
    from thermogum.propagation.monte_carlo.adaptive import MonteCarlo
    from thermogum.propagation.result import Result, correlation, sample
    from thermogum.reports import plots
    from thermogum.reports.storage.loading import load
    from thermogum.reports.storage.saving import save

__version__ = "0.1.0"

_old_pickles.install()

__all__ = [
    "Derivation",
    "Fit",
    "Function",
    "InputError",
    "Model",
    "ModelError",
    "MonteCarlo",
    "Network",
    "Plan",
    "RecordError",
    "Result",
    "Table",
    "ThermogumError",
    "UnitError",
    "component",
    "correlated",
    "correlated_values",
    "correlation",
    "covariance",
    "load",
    "measured",
    "models",
    "observed",
    "observed_together",
    "plots",
    "records",
    "sample",
    "save",
    "stack",
    "weighted_mean",
]

__getattr__ = lazy_names(
    __name__,
    {
        "Derivation": "derivations.derivation",
        "Fit": "derivations.fitting",
        "Function": "derivations.language.supplied",
        "Model": "derivations.model",
        "MonteCarlo": "propagation.monte_carlo.adaptive",
        "Network": "derivations.state_space.network",
        "Plan": "derivations.planning",
        "Result": "propagation.result",
        "Table": "derivations.language.supplied",
        "component": "propagation.inputs.type_b",
        "correlated": "propagation.inputs.correlations",
        "correlated_values": "propagation.inputs.correlations",
        "correlation": "propagation.result",
        "covariance": "propagation.combining",
        "load": "reports.storage.loading",
        "measured": "propagation.inputs.measured",
        "models": "",
        "observed": "propagation.inputs.type_a",
        "observed_together": "propagation.inputs.type_a",
        "plots": "reports.",
        "records": "",
        "sample": "propagation.result",
        "stack": "propagation.combining",
        "weighted_mean": "propagation.combining",
        "save": "reports.storage.saving",
    },
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
