"""What must not change the result of any analysis. The reference is always the same analysis of
the same simulated readings, given in the plainest way."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

import thermogum as tg
from thermogum import models
from thermogum.models import ring, wall

EXAMPLES = Path(__file__).parents[2] / "examples"
LAYERS, BRICK = EXAMPLES / "wall-layers.toml", EXAMPLES / "brick-layer.toml"
# Other units, with the factor and the offset from their definitions (NIST SP 811).
BTU_PER_HOUR, SQUARE_FOOT = 1055.056 / 3600, 0.3048**2
UNITS = {
    "degC": [("degF", 1.8, 32), ("K", 1, 273.15), ("degR", 1.8, 491.67)],
    "W/m2": [("Btu/h/ft2", SQUARE_FOOT / BTU_PER_HOUR, 0), ("mW/cm2", 0.1, 0), ("kW/m2", 1e-3, 0)],
    "m": [("mm", 1e3, 0), ("inch", 1 / 0.0254, 0)],
    "m/s": [("km/h", 3.6, 0), ("ft/min", 60 / 0.3048, 0)],
    "W": [("Btu/h", 1 / BTU_PER_HOUR, 0), ("kW", 1e-3, 0)],
    "kg": [("lb", 1 / 0.45359237, 0)],
    "W/mK": [("Btu/h/ft/degF", 0.3048 / BTU_PER_HOUR / 1.8, 0), ("mW/cm/K", 10, 0)],
    "J/m3K": [("kJ/m3K", 1e-3, 0)],
    "": [("percent", 100, 0)],
}
TYPICAL_U = {"degC": 0.1, "W/m2": 0.4, "m": 0.002, "m/s": 0.05, "": 0.02, "W": 50, "kg": 1}
TYPICAL_U |= {"W/mK": 0.03, "J/m3K": 5e4}


@dataclass(frozen=True, eq=False)
class Case:
    """`readings` maps each name to its values and their unit. Its rows may have a clock, `time`."""

    analyse: Callable
    time: pd.DatetimeIndex | None
    readings: dict
    command: tuple = ()
    takes_bare: bool = True
    # The exception that docs/reference/symbols.md states.
    weights_by_u: bool = False

    def inputs(self, size=1.0):
        return {
            name: tg.measured(values, unit, u=size * TYPICAL_U[unit])
            for name, (values, unit) in self.readings.items()
        }

    @property
    def series(self):
        return [name for name, (values, _) in self.readings.items() if np.ndim(values)]


def example(topic, rows, names=None):
    record = tg.records.read(EXAMPLES / f"{topic}-simulated.csv")
    units = {"T": "degC", "q": "W/m2", "v": "m/s"}
    names = names or [column.name for column in record.columns]
    pairs = zip(names, record.columns, strict=True)
    return record.time[rows], {name: (c.values[rows], units[name[0]]) for name, c in pairs}


def campaigns():
    """A third of them are calm."""
    random = np.random.default_rng(1)
    means = {"T_i": 20, "T_e": 0, "T_se": 3.8}
    readings = {name: (random.normal(mean, 0.7, 24), "degC") for name, mean in means.items()}
    return readings | {"v": (np.resize([0, 0.2, 0.3], 24), "m/s")}


def design(_, inputs):
    return wall.design_values(wall.Wall([wall.solid_layer("brick", **inputs)]))


def model_file(_, inputs):
    file = models.read_model(EXAMPLES / "wall.toml")
    return models.Analysis("", {"U": file.model.evaluate("U", inputs)})


def all_cases():
    clock, plate = example("wall", slice(0, 432, 3), ["q", "T_si", "T_i", "T_e"])
    inside = example("surface", slice(0, 288, 6))
    inside[1].update(eps=(0.95, ""), H=(2.5, "m"))
    layer_clock, layer = example("layer", slice(0, 432, 3))
    room = example("room", slice(0, 192, 4))
    room[1].update(length=(5.44, "m"), width=(5.44, "m"), height=(2.4, "m"))
    gap = example("gap", slice(0, 192, 4))
    airs = {name: plate[name] for name in ("q", "T_i", "T_e")}
    cases = {}

    def add_method(name, method, time, readings, **options):
        flags = [word for key, value in options.items() for word in (f"--{key}", value)]
        analyse = partial(models.u_value, method=method, **options)
        cases[name] = Case(analyse, time, readings, ("uvalue", "--method", method, *flags))

    no_plate = {name: plate[name] for name in ("T_si", "T_i", "T_e")}
    add_method("average", "average", clock, plate)
    add_method("dynamic", "dynamic", clock, plate)
    add_method("ncar", "ncar", clock, no_plate)
    add_method("storage", "storage", clock, airs, layers=LAYERS)
    add_method("lumped", "lumped", clock, airs, masses=1)
    add_method("average, no clock", "average", None, airs)
    add_method("ncar, no clock", "ncar", None, no_plate)
    add_method("albatici", "albatici", None, campaigns() | {"eps": (0.9, "")})
    add_method("dallo", "dallo", None, campaigns(), correlation="C54")
    add_method("all", "all", None, campaigns())
    still = {name: each for name, each in campaigns().items() if name != "v"}
    surface = partial(models.surface_coefficients, correlations=["ashrae", "fohanno-polidori"])
    brick = {"d": (0.11, "m"), "k": (0.71, "W/mK"), "rho_c": (1.242e6, "J/m3K")}
    heating = {"Q": (9600, "W"), "M_w": (600, "kg"), "T_inf": (1, "degC"), "T_U": (17.6, "degC")}
    for method in ("fourier", "finite-volume"):
        analyse = partial(models.layer_properties, method=method)
        readings, command = layer | {"d": (0.11, "m")}, ("layer", "--method", method)
        cases[method] = Case(analyse, layer_clock, readings, command, weights_by_u=True)
    predict = partial(wall.predict_fluxes, wall=wall.read_layers(BRICK))
    return cases | {
        "wind": Case(models.wind_study, None, still),
        "surface": Case(surface, *inside, ("surface", "--correlation", "ashrae")),
        "surface, no clock": Case(surface, None, inside[1]),
        "room": Case(models.room_coefficients, *room, ("room",)),
        "room, no clock": Case(models.room_coefficients, None, room[1]),
        "gap": Case(models.air_gap, *gap, ("gap",)),
        "gap, no clock": Case(models.air_gap, None, gap[1]),
        "predict": Case(predict, layer_clock, layer, ("predict", "--layers", BRICK)),
        "design": Case(design, None, brick),
        "ring": Case(
            lambda _, inputs: ring.settled_cycle(2, inputs), None, heating, ("ring", "--rooms", 2)
        ),
        "model file": Case(model_file, None, airs, takes_bare=False),
    }


CASES = all_cases()
# These repeat an analysis, so the slow tests leave them out.
REPEATS = [name for name in CASES if name.endswith("no clock")]


def each_case(condition=lambda case: True, but=()):
    names = [name for name, case in CASES.items() if condition(case) and name not in but]
    return pytest.mark.parametrize("name", names)


def quick(examples):
    return settings(
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=examples,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def figures(analysis, *, with_u=True):
    """Every result in SI units, with the parameters of fits and the wind study's ratios."""
    results = dict(analysis.results)
    for form, fit in analysis.details.get("fits", {}).items():
        results |= {f"{form} {name}": each for name, each in fit.parameters.items()}
    found = {name: float(each._node.value) for name, each in results.items()}
    if with_u:
        found |= {f"u({name})": float(each._variance**0.5) for name, each in results.items()}
    if "albatici" in analysis.tables:
        found |= analysis.tables["albatici"].set_index("correlation")["0.2 m/s"].to_dict()
    assert found
    return found


@cache
def reference(name):
    return CASES[name].analyse(CASES[name].time, CASES[name].inputs())


def assert_same(analysis, expected, **options):
    assert figures(analysis, **options) == approx(figures(expected, **options), rel=1e-4, abs=1e-9)
    if not options:
        assert [c.passed for c in analysis.checks] == [c.passed for c in expected.checks]


CLOCKS = {
    "seconds in a zone": lambda time: time.as_unit("s").tz_localize("Asia/Kolkata"),
    "nanoseconds": lambda time: time.as_unit("ns"),
    "elapsed": lambda time: time - time[0],
    "list": lambda time: list(time.to_pydatetime()),
    "column": lambda time: pd.Series(time),
    "numpy": lambda time: time.to_numpy().astype("datetime64[m]"),
}


@each_case(but=REPEATS)
@quick(2)
@given(data=st.data())
def test_units_the_order_of_inputs_and_the_form_of_the_clock_change_nothing(name, data):
    case, inputs = CASES[name], {}
    for key in data.draw(st.permutations(list(case.readings)[::-1])):
        values, unit = case.readings[key]
        other, factor, offset = data.draw(st.sampled_from(UNITS[unit]))
        inputs[key] = tg.measured(values * factor + offset, other, u=TYPICAL_U[unit] * factor)
    time = case.time
    if time is not None:
        time = CLOCKS[data.draw(st.sampled_from(list(CLOCKS)))](time)
    assert_same(case.analyse(time, inputs), reference(name))


@each_case(lambda case: case.time is None and case.series)
@quick(2)
@given(data=st.data())
def test_the_order_of_rows_with_no_clock_changes_nothing(name, data):
    case = CASES[name]
    keys = [case.readings[key][0] for key in case.series]
    # Sorted rows look autocorrelated, and shuffled ones lose what correlation they had.
    orders = st.sampled_from([np.argsort(key) for key in keys[::-1]])
    order = np.array(data.draw(orders | st.permutations(range(keys[0].size))))
    inputs = case.inputs()
    for key in case.series:
        values, unit = case.readings[key]
        inputs[key] = tg.measured(values[order], unit, u=TYPICAL_U[unit])
    assert_same(case.analyse(None, inputs), reference(name))


@each_case(lambda case: not case.weights_by_u, but=REPEATS)
@quick(2)
@given(data=st.data())
def test_a_stated_uncertainty_changes_no_value(name, data):
    case, inputs = CASES[name], {}
    for key, (values, unit) in case.readings.items():
        u, noise = (TYPICAL_U[unit] * data.draw(st.sampled_from([0, 0.01, 5])) for _ in "un")
        inputs[key] = tg.measured(values, unit, u=u, noise=noise if np.ndim(values) else None)
    assert_same(case.analyse(case.time, inputs), reference(name), with_u=False)


@each_case(lambda case: case.takes_bare and case.series, but=REPEATS)
def test_a_table_gives_what_a_dict_of_pint_quantities_gives(name):
    """With no stated uncertainty, so the typical ones must not depend on the units either."""
    case = CASES[name]
    single = {key: values for key, (values, _) in case.readings.items() if key not in case.series}
    frame = pd.DataFrame({key: case.readings[key][0] for key in case.series}, index=case.time)
    inputs = case.inputs()
    quantities = {
        k: inputs[k].to(UNITS[unit][0][0]).value for k, (_, unit) in case.readings.items()
    }
    table = dict(frame) | single if single else frame
    assert_same(case.analyse(case.time, table), case.analyse(case.time, quantities))


@each_case(lambda case: case.command)
def test_the_command_line_gives_what_python_gives(name, run, tmp_path):
    case, words, columns = CASES[name], [], {}
    for key, (values, unit) in case.readings.items():
        words += ["--u", f"{key}={TYPICAL_U[unit]}"]
        if key in case.series:
            columns[f"{key} [{unit}]"] = values
        else:
            words += ["--value", f"{key}={values} {unit}"]
    if columns:
        pd.DataFrame(columns, case.time).to_csv(tmp_path / "log.csv", index=case.time is not None)
        words.append(tmp_path / "log.csv")
    status, printed, errors = run(*case.command, *words, "--json")
    assert status == 0, errors
    found = json.loads(printed)["results"]
    for key, result in reference(name).results.items():
        assert (found[key]["value"], found[key]["u"]) == approx((result.value.m, result.u.m), 1e-4)


# No analysis can use any of these, as a reading or as its times.
NONSENSE = [
    lambda values: "warm",
    lambda values: object(),
    lambda values: {"value": 1},
    lambda values: [],
    lambda values: [[1.0, 2.0], [3.0]],
    lambda values: np.full(np.shape(values), np.nan),
    lambda values: np.full(np.shape(values), np.inf),
    lambda values: np.full(np.shape(values), "x"),
    lambda values: np.full(np.shape(values), 1 + 2j),
    lambda values: np.full(np.shape(values), None),
    lambda values: np.full(np.shape(values), np.datetime64("2025-01-01")),
    lambda values: np.ones(7),
    lambda values: np.ones((2, 3, 4)),
    lambda values: pd.Series([], dtype=float),
    lambda values: tg.measured(values, "ampere"),
]
BAD_CLOCKS = [
    lambda time: time[::-1],
    lambda time: time[:-1],
    lambda time: time[:0],
    lambda time: time.insert(3, pd.NaT)[:-1],
    lambda time: time[0],
    lambda time: np.arange(len(time)),
    lambda time: "10 min",
    lambda time: [list(time), [1]],
    lambda time: time.to_period("min"),
]


@each_case()
@quick(6)
@given(data=st.data())
def test_nonsense_is_refused(name, data):
    case = CASES[name]
    key, spoil = data.draw(st.tuples(*map(st.sampled_from, (list(case.readings), NONSENSE))))
    with pytest.raises(tg.ThermogumError):
        case.analyse(case.time, case.inputs() | {key: spoil(case.readings[key][0])})


@each_case(lambda case: case.time is not None)
def test_a_bad_clock_is_refused(name):
    case = CASES[name]
    for spoil in BAD_CLOCKS:
        with pytest.raises(tg.ThermogumError):
            case.analyse(spoil(case.time), case.inputs())


@each_case(lambda case: case.time is None and case.series, but=["model file"])
def test_rows_that_do_not_belong_together_are_refused(name):
    case = CASES[name]
    labelled = {key: pd.Series(case.readings[key][0]) for key in case.series}
    key = case.series[0]
    for spoilt in (labelled[key][::-1], labelled[key][:-1], labelled[key].to_numpy()[:, None]):
        with pytest.raises(tg.ThermogumError):
            case.analyse(None, case.inputs() | labelled | {key: spoilt})


@pytest.mark.parametrize("wrong", [3, "x", [1], {"a": 1}, np.ones(3)], ids=repr)
def test_arguments_of_the_wrong_type_are_refused(wrong):
    plate, surface, brick = CASES["average"], CASES["surface"], wall.read_layers(BRICK)
    calls = [
        wall.design_values,
        wall.design_range,
        wall.storage_factors,
        wall.read_layers,
        lambda bad: wall.Wall(brick.layers, heat_flow=bad),
        lambda bad: wall.storage_factors(brick, bad),
        lambda bad: plate.analyse(plate.time, bad),
        lambda bad: plate.analyse(plate.time, plate.inputs(), method=bad),
        lambda bad: plate.analyse(plate.time, plate.inputs(), layers=bad),
        lambda bad: plate.analyse(plate.time, plate.inputs(), whole_days=[bad]),
        lambda bad: surface.analyse(surface.time, surface.inputs(), correlations=bad),
    ]
    for call in calls:
        with pytest.raises(tg.ThermogumError):
            call(wrong)
