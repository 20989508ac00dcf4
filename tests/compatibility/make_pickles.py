"""Store one release's pickles, and the figures that this release found in them.

    cd CHECKOUT_OF_THE_RELEASE && PYTHONPATH=. python THIS_FILE NEW_FOLDER

All records are simulated. thermogum's objects are pickled as a user's would be. Tables, indexes
and sparse matrices are stored as calls of their public constructors, so that they open with any
version of pandas and scipy. sympy's expressions stay as sympy pickles them, by class and arguments:
building them anew would simplify them. numpy's arrays need numpy 2.
"""

import json
import lzma
import pickle
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse
from uncertainties import ufloat

import thermogum as tg
from thermogum.models import wall as walls

sys.path.append(str(Path(__file__).parents[2]))
from tests.compatibility.stored_figures import figures, set_attrs

EXAMPLES = Path(tg.__file__).parents[1] / "examples"
LAYERS = EXAMPLES / "wall-layers.toml"


def _with_attrs(table):
    return table.attrs or None, None, None, set_attrs


class PortablePickler(pickle.Pickler):
    def reducer_override(self, thing):
        if isinstance(thing, pd.DataFrame):
            columns = {name: thing[name].to_numpy() for name in thing}
            return pd.DataFrame, (columns, thing.index), *_with_attrs(thing)
        if isinstance(thing, pd.Series):
            return pd.Series, (thing.to_numpy(), thing.index, None, thing.name), *_with_attrs(thing)
        if isinstance(thing, pd.Index):
            return pd.Index, (thing.to_numpy(), None, False, thing.name)
        if isinstance(thing, pd.Timestamp | pd.Timedelta):
            return type(thing), (str(thing),)
        if scipy.sparse.issparse(thing):
            rows = thing.tocsr()
            public = getattr(scipy.sparse, type(rows).__name__)
            return public, ((rows.data, rows.indices, rows.indptr), rows.shape)
        if isinstance(thing, Path):
            return Path, (thing.as_posix(),)
        return NotImplemented


def engine():
    bath = tg.component("bath", half_width="0.1 K")
    rows = pd.Series([19.8, 19.9, np.nan, 20.1, 20.3], pd.date_range("2025-01-13", periods=5))
    inputs = {
        "T_i": tg.measured(22.0, "degC", expanded=0.2, k=2, dof=8, components=[bath]),
        "T_s": tg.measured(rows, "degC", u=0.2, noise=0.03, autocorrelation=0.4, components=[bath]),
    }
    surface = tg.Model(
        ["q = h*dT + eps*sigma*(T_i^4 - T_s^4)", "dT = T_i - T_s", "U = sum(q)/sum(dT)"],
        {"q": "W/m2", "h": "W/m2K", "U": "W/m2K", "sigma": "W/m2K4"}
        | dict.fromkeys(["T_i", "T_s", "dT"], "degC"),
        empirical=["h = 1.31*abs(dT)^0.33"],
        constants={"sigma": "5.670374419e-8 W/m2K4", "eps": tg.measured(0.9, u=0.03)},
        about={"q": "heat flux"},
        valid=["dT > 0"],
    )
    pair = {"a": tg.measured(1, "m", u=0.3), "b": tg.measured(2, "m", u="4%")}
    pair = tg.correlated(pair, [("a", "b", 0.5)])
    together = tg.observed_together({"a": [1.0, 2.1, 3.9, 3.0], "b": [2.0, 3.2, 4.8, 4.4]})
    implicit = tg.Model(["0 = cos(x) - a*x"], bounds={"x": (0, 2)})
    coupled = tg.Model(["x + y^3 = a", "x^3 - y = 0.5"], guesses={"x": 1, "y": 1})
    secant = tg.Model(["h = (a^4 - b^4)/(a - b)"])
    x = np.linspace(1, 8, 40)
    y = 1.5 * x**0.3 + np.random.default_rng(1).normal(0, 0.05, 40)
    readings = {"x": tg.measured(x, u=0.1), "y": tg.measured(y, u="3%")}
    power_law = tg.Model(["y = C*x^n"])
    a = tg.measured(1, u=0.01)
    flux = surface.evaluate("q", inputs)
    quotient = tg.Model(["y = a/b"], {"a": "m", "b": "m"})
    return {
        "model": surface,
        "derivation": surface.derive("q", given=["T_i", "T_s"]),
        "component": bath,
        **inputs,
        "rows": flux,
        "one row": flux[1],
        "mean": flux.mean(),
        "ratio of sums": surface.evaluate("U", inputs),
        "difference": surface.evaluate("dT", inputs)[0].to("degF"),
        "correlated": pair,
        "sum": pair["a"] + pair["b"] ** 2 / pair["a"],
        "observed": tg.observed([4.4, 4.6, 4.5, 4.7, 4.4], "degC", components=[bath]),
        "observed together": together["a"] * together["b"],
        "trapezoid": tg.measured(3, "mm", half_width=0.1, distribution="triangular"),
        "root": implicit.evaluate("x", {"a": a}),
        "coupled roots": coupled.evaluate("x", {"a": a}),
        "impedance": tg.Model(["z = abs(conj(complex(a, 2)))"]).evaluate("z", {"a": a}),
        "limit": secant.evaluate("h", {"a": a, "b": tg.measured(1, u=0.02)}),
        "fit": power_law.fit("y", readings, ["C", "n"]),
        "plan": quotient.plan("y", pair, "a", goal=0.2),
        "monte carlo": (a * a).monte_carlo(2000, seed=1),
        "quantity": (a * pair["a"]).quantity,
    }


def wall(names, **values):
    record = walls.simulate_record(walls.read_layers(LAYERS), days=4, seed=1, step=3600)
    return record.index, walls.simulate_sensors(record[names.split()], seed=1) | values


def example(topic, **values):
    record = runpy.run_path(EXAMPLES / f"simulate_{topic}.py")["simulate"](days=2).iloc[::3]
    units = {"q": "W/m2", "T": "degC"}
    inputs = {n: tg.measured(record[n].values, units[n[0]], u=0.1, noise=0.03) for n in record}
    return record.index, inputs | values


def layer(method):
    brick = walls.Wall([walls.solid_layer("brick", 0.11, 0.71, 1.242e6)])
    record = walls.simulate_record(brick, days=3, seed=1, step=1800)[["T_si", "T_se", "q", "q_e"]]
    inputs = walls.simulate_sensors(record, seed=1) | {"d": "110 mm"}
    return tg.models.layer_properties(record.index, inputs, method=method)


def network():
    units = {"C": "J/K", "R": "K/W", "T": "degC", "T_e": "degC", "t": "h", "q": "W"}
    room = tg.Network(tg.Model(["C*diff(T, t) = -q", "q = (T - T_e)/R"], units), ["T_e"])
    hours = np.arange(48.0)
    drives = {"T_e": tg.measured(5 + 4 * np.sin(hours / 4), "degC", u=0.2, noise=0.02)}
    stated = {"R": "0.01 K/W", "C": tg.measured(1.8, "MJ/K", u="5%"), "T": "18 degC"}
    cooling = room.simulate("T", hours, drives | stated)
    readings = cooling.value.magnitude + np.random.default_rng(1).normal(0, 0.05, hours.size)
    given = drives | {"T": tg.measured(readings, "degC", u=0.2), "R": "0.01 K/W"}
    fit = room.fit("T", hours, given, {"C": "1 MJ/K"})
    return {"network": room, "simulated": cooling, "fit": fit}


def further():
    """Objects that hold classes which the others don't."""
    thermometer = tg.measured([20.0, 21.0], "degC", components=tg.models.sensor("pt-class-b"))
    doubled = tg.Model(["y = 2*x"])
    outside = ufloat(3, 0.1)
    across = pd.date_range("2025-10-25 20:00", periods=12, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"time": across.tz_localize(None).astype(str), "T": np.arange(12.0)})
    return {
        "thermometer": thermometer,
        "from a ufloat": doubled.evaluate("y", {"x": outside}),
        "ufloat": outside,
        "steps": doubled.derive("y").worked({"x": tg.measured(2, u=0.05)}),
        "means": tg.models.surface_coefficients(*example("surface"), correlations=[], means="2 h"),
        "room means": tg.models.room_coefficients(
            *example("room", length="5 m", width="5 m", height="2.4 m"), means="2 h"
        ),
        "trajectory": tg.models.ring.simulate(2, {"K": 0.5}, duration=3),
        "map": tg.models.ring.synchronisation_map(2, {}, vary="K", values=[0.3, 0.5]),
        "record": tg.records.read(table),
        "sampled rows": thermometer.monte_carlo(200, seed=1),
    }


def analyses():
    models, layers = tg.models, walls.read_layers(LAYERS)
    # Relative paths, since these objects remember them.
    model_file = models.read_model("examples/wall.toml")
    record = tg.records.read("examples/wall-simulated.csv")
    room = {"length": "5.44 m", "width": "5.44 m", "height": "2.4 m"}
    return {
        "average": models.u_value(*wall("q T_i T_e")),
        "storage": models.u_value(*wall("q T_i T_e"), "storage", layers=layers),
        "dynamic": models.u_value(*wall("q T_i T_e"), "dynamic"),
        "lumped": models.u_value(*wall("q T_i T_e"), "lumped", masses=1),
        "ncar": models.u_value(*wall("T_i T_si T_e"), "ncar"),
        "albatici": models.u_value(*wall("T_i T_se T_e", v="0.3 m/s"), "albatici"),
        "all": models.u_value(*wall("q T_i T_e"), "all", masses=1),
        "wind": models.wind_study(*wall("T_i T_se T_e")),
        "design": walls.design_values(layers),
        "predict": walls.predict_fluxes(*wall("q T_i T_e"), layers),
        "fourier": layer("fourier"),
        "finite-volume": layer("finite-volume"),
        "surface": models.surface_coefficients(*example("surface"), correlations=["awbi"]),
        "room": models.room_coefficients(*example("room", **room), by="day"),
        "gap": models.air_gap(*example("gap"), by="day"),
        "ring": models.ring.settled_cycle(1, {"K": tg.measured(0.5, u=0.01)}),
        "model-file": {"analysis": model_file.evaluate(record), "record": record},
        "network": network(),
        "further": further(),
        "declarations": {
            "layers": layers,
            "model file": model_file,
            "start": models.ring.Start(0.3, 0.3, True),
            "sensor": models.sensor("hfp01"),
            "entry": models.catalogue.find("ashrae"),
        },
    }


if __name__ == "__main__":
    folder, found = Path(sys.argv[1]), {}
    for name, thing in {"engine": engine(), **analyses()}.items():
        with lzma.open(folder / f"{name}.pickle.xz", "wb") as file:
            PortablePickler(file, protocol=4).dump(thing)
        found[name] = figures(thing)
    (folder / "figures.json").write_text(json.dumps(found, indent=1) + "\n", "utf-8")
