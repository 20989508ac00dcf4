"""Luo et al. (2011), section 4.3. The paper publishes no series, so the records are simulated."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models import air_gap


def values(analysis):
    return {name: result.value.magnitude for name, result in analysis.results.items()}


@pytest.fixture(scope="module")
def record(script):
    return script("gap")["simulate"]()


@pytest.fixture(scope="module")
def months(record, inputs_of):
    return air_gap(record.index, inputs_of(record), by="month")


def test_luos_gap_from_its_two_slopes(inputs_of):
    """U = 5.4146 and the ratio 0.7092 are the paper's; the rest is recomputed independently."""
    drop = np.linspace(-3, 5, 9)
    faces = {"T_s1": 22 + 0 * drop, "T_s0": 22 - drop, "T_gap": 22 - drop / 1.7092}
    stated = inputs_of(pd.DataFrame({"q": 5.4146 * drop, **faces}), {"u": 0}, {"u": "5%"})
    found = air_gap(None, stated | {"eps": tg.measured(0.9, u=0), "T_m": "20 degC"})
    expected = {"U_rad": 4.67510, "U_conv": 0.73950, "h_s0": 1.78222, "h_s1": 1.26395}
    assert values(found) == approx({"U": 5.4146, "ratio": 0.7092, **expected}, abs=1e-5)
    convective = found.results["U_conv"]
    assert convective.u.magnitude / convective.value.magnitude == approx(0.37, abs=0.005)


def test_a_simulated_gap_gives_back_its_coefficients(months):
    true = {"U_conv": 3.6 * 2.6 / 6.2, "ratio": 2.6 / 3.6, "h_s0": 3.6, "h_s1": 2.6}
    found, periods = values(months), months.tables["periods"]
    for name, value in true.items():
        assert found[name] == approx(value, rel=0.005)
        assert periods[name].tolist() == approx([value] * 2, rel=0.01)
    assert found["U"] == approx(found["U_rad"] + found["U_conv"])
    assert periods.month.tolist() == ["2025-01", "2025-02"]
    assert periods.U_rad[1] > periods.U_rad[0] + 0.05  # February is warmer
    assert months.checks[0].passed


def test_the_budget_agrees_with_shifting_each_input_by_hand(months, record):
    def h_s0(record, eps=0.9):
        def slope(x, y):
            return (x @ y) / (x @ x)

        black = 5.670374419e-8 * ((record.T_s1 + 273.15) ** 4 - (record.T_s0 + 273.15) ** 4)
        convective = slope(record.T_s1 - record.T_s0, record.q - black / (2 / eps - 1))
        return convective * (1 + 1 / slope(record.T_s1 - record.T_gap, record.T_gap - record.T_s0))

    shifted = {n: h_s0(record.assign(**{n: record[n] + 1e-6})) for n in record}
    shifted["eps"] = h_s0(record, 0.9 + 1e-6)
    found = pickle.loads(pickle.dumps(months)).results["h_s0"].budget.sensitivity
    for name, value in shifted.items():
        assert found[name] == approx(1e6 * (value - h_s0(record)), rel=1e-4)


def test_a_month_among_others_equals_that_month_alone(months, record, inputs_of):
    february = record.loc["2025-02"]
    row = months.tables["periods"].iloc[1]
    for name, result in air_gap(february.index, inputs_of(february)).results.items():
        expected = result.value.magnitude, result.u.magnitude
        assert (row[name], row[f"u({name})"]) == approx(expected, rel=1e-4)


def test_a_foil_on_one_face_needs_its_emissivity(script, inputs_of):
    record = script("gap")["simulate"](days=5, eps_s1=0.1)
    stated = inputs_of(record)
    assert values(air_gap(record.index, stated | {"eps_s1": 0.1}))["h_s1"] == approx(2.6, rel=0.02)
    assert "U_conv is negative" in air_gap(record.index, stated).warnings[0]


def test_without_the_gaps_air_there_are_only_the_parts_of_u(record, inputs_of):
    record = record[:100].drop(columns="T_gap")
    found = air_gap(record.index, inputs_of(record), by="day")
    assert list(found.results) == ["U", "U_rad", "U_conv"]
    assert "There is no T_gap" in found.warnings[0]
    assert found.tables["periods"].U.isna().tolist() == [False] * 4 + [True]


def test_other_units_give_the_same(record, inputs_of):
    record = record[:100]
    stated = inputs_of(record, {"u": 0.2}, {"u": "3%"})
    other = {n: each.to("kW/m2" if n == "q" else "degF") for n, each in stated.items()}
    assert values(air_gap(record.index, other)) == approx(values(air_gap(record.index, stated)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: record.assign(q=-record.q), "U is negative"),
        (lambda record: record.assign(q=0.8 * record.q), "U_conv is not determined"),
        (lambda record: record.assign(T_gap=2 * record.T_s1 - record.T_s0), "ratio is negative"),
    ],
)
def test_coefficients_that_cannot_be_trusted_are_pointed_out(record, inputs_of, change, message):
    record = change(record[:100])
    assert air_gap(record.index, inputs_of(record)).warnings[0].startswith(message)


def test_equal_columns_are_refused(record, inputs_of):
    for name in ("T_s0", "T_s1"):
        with pytest.raises(tg.InputError, match="in every row"):
            air_gap(None, inputs_of(record[:50].assign(T_gap=record[name])))
