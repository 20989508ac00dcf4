"""Luo et al. (2011), section 3.3, on their room of 5.44 × 5.44 × 2.4 m with simulated readings."""

import pickle

import numpy as np
import pytest
from pytest import approx

import thermogum as tg
from thermogum.models import room_coefficients
from thermogum.models.room.geometry import BOX, SIZES, box, exchange_factors

ROOM = {"length": "5.44 m", "width": "5.44 m", "height": "2.4 m"}
AREAS = [13.056] * 4 + [29.5936] * 2
NOISE = {"noise": 0.03}, {"noise": 0.3}
TWO = {"surfaces": ["wall", "rest"], "areas": [10, 40], "view_factors": [[0, 1], [0.25, 0.75]]}


def matrices(size, eps):
    areas, views = box({name: tg.measured(x, "m") for name, x in zip(SIZES, size, strict=True)})
    factors = exchange_factors(views, [tg.measured(each) for each in eps])
    areas = np.array([each.value.magnitude for each in areas])
    views = np.array([[each and each.value.magnitude for each in row] for row in views])
    return areas, views, areas[:, None] * factors.value.magnitude.reshape(6, 6)


def only(record, surface):
    return record[[name for name in record if name[0] == "T" or name == f"q_{surface}"]]


@pytest.fixture(scope="module")
def record(script):
    return script("room")["simulate"]()


@pytest.fixture(scope="module")
def weeks(record, inputs_of):
    return room_coefficients(record.index, inputs_of(record) | ROOM, by="week")


def test_view_factors_and_exchange_areas_of_luos_room():
    """Recomputed independently: the paper's Table 2 does not follow from its room."""
    _, views, exchange = matrices((5.44, 5.44, 2.4), [0.9] * 6)
    pairs = ([5, 0, 0, 0], [4, 2, 1, 5])  # floor to ceiling; wall to opposite, next and floor
    assert views[pairs] == approx([0.456977, 0.104409, 0.140082, 0.307713], abs=1e-6)
    assert exchange[pairs] == approx([11.4361, 1.2477, 1.6146, 3.5594], abs=1e-4)


@pytest.mark.parametrize("size", [(7, 3, 2.5), (1, 1, 1), (60, 1.2, 2.4)])
def test_exchange_areas_are_reciprocal_and_add_up_to_eps_times_area(size):
    eps = np.array([0.9, 0.05, 0.6, 1.0, 0.84, 0.3])
    areas, views, exchange = matrices(size, eps)
    length, width, height = size
    assert areas == approx([length * height, width * height] * 2 + [length * width] * 2)
    assert views.sum(axis=1) == approx(1, abs=1e-12)
    assert exchange == approx(exchange.T, abs=1e-11)
    assert exchange.sum(axis=1) == approx(eps * areas, abs=1e-11)


def test_view_factors_of_an_oblong_room_agree_with_ray_tracing():
    random, size, rays = np.random.default_rng(1), np.array([7, 3, 2.5]), 200_000
    # From the north wall, at y = 0, with the cosine law.
    start = random.random((rays, 3)) * size * [1, 0, 1]
    radius, angle = np.sqrt(random.random(rays)), 2 * np.pi * random.random(rays)
    way = np.column_stack([radius * np.cos(angle), np.sqrt(1 - radius**2), radius * np.sin(angle)])
    hit = np.bincount((((way > 0) * size - start) / way).argmin(axis=1)) / rays
    _, views, _ = matrices(size, [0.9] * 6)
    assert [2 * views[0, 1], views[0, 2], 2 * views[0, 5]] == approx(hit, abs=0.004)


def test_a_simulated_room_gives_back_its_coefficients(weeks, script):
    for name, h in script("room")["H_C"].items():
        assert weeks.results[f"h_{name}"].value.magnitude == approx(h, rel=0.01)
        assert weeks.tables["periods"][name].tolist() == approx([h, h], rel=0.02)
    fits = weeks.tables["fits"]
    assert (fits["R²"] > 0.93).all() and (fits["R² total"] < 0.85).all()
    assert weeks.tables["periods"].week.tolist() == ["2025-01-06", "2025-01-13"]
    assert weeks.checks[0].passed and not weeks.warnings


def test_r_squared_of_the_total_flux_is_that_of_numpy(weeks, record):
    x, y = (record.T_i - record.T_floor).to_numpy(), record.q_floor.to_numpy()
    squares = np.linalg.lstsq(x[:, None], y)[1][0]
    assert weeks.tables["fits"]["R² total"].iloc[-1] == approx(1 - squares / y.var() / y.size)


def test_each_emissivity_counts_and_has_its_sensitivity(script, inputs_of):
    eps = np.array([0.9, 0.9, 0.3, 0.9, 0.6, 0.9])
    simulate = script("room")["simulate"]
    record = only(simulate(days=2, noise=0, eps=eps), "south")
    stated = inputs_of(record) | ROOM | {"eps_south": 0.3, "eps_ceiling": 0.6}
    h = room_coefficients(record.index, stated).results["h_south"]
    assert h.value.magnitude == approx(2.2, abs=1e-4)
    x = record.T_i - record.T_south
    for name, which in (
        ("eps", eps == 0.9),
        ("eps_south", eps == 0.3),
        ("eps_ceiling", eps == 0.6),
    ):
        more = simulate(days=2, noise=0, eps=eps + 1e-6 * which).q_south - record.q_south
        assert h.budget.sensitivity[name] == approx(-1e6 * (more @ x) / (x @ x), rel=1e-3)


def test_monte_carlo_goes_through_the_exchange_areas(record, inputs_of):
    record = only(record[:48], "north")
    exact = inputs_of(record, {"u": 0}, {"u": 0})
    loose = {"eps": tg.measured(0.9, u=0.03), "height": tg.measured(2.4, "m", u=0.2)}
    h = room_coefficients(record.index, exact | ROOM | loose).results["h_north"]
    copy = pickle.loads(pickle.dumps(h))
    assert copy.monte_carlo(3000, seed=1).u.magnitude == approx(h.u.magnitude, rel=0.05)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("means", [None, "2 h"])
def test_a_week_among_others_equals_that_week_alone(record, inputs_of, intercept, means):
    record = only(record, "floor").copy()
    record.iloc[400:430, 2] = np.nan
    options = {"intercept": intercept, "means": means}
    errors = {"u": 0.001, "noise": 0.02}, {"u": "0.01%"}
    fixed = ROOM | {"eps": tg.measured(0.9, u=1e-4)}
    both = room_coefficients(record.index, inputs_of(record, *errors) | fixed, by="week", **options)
    last = record[336:]
    alone = room_coefficients(last.index, inputs_of(last, *errors) | fixed, **options)
    row, h = both.tables["periods"].iloc[1], alone.results["h_floor"]
    assert row["floor"] == approx(h.value.magnitude)
    assert row["u(floor)"] == approx(h.u.magnitude, rel=0.01)
    assert both.tables["r_squared"]["floor"][1] == approx(alone.tables["fits"]["R²"][0])
    assert "30 rows of 672 left out of the fit of h_floor" in both.warnings[0]


def test_an_intercept_takes_up_a_thermometers_offset(record, inputs_of):
    record = only(record, "floor")
    stated = inputs_of(record.assign(T_floor=record.T_floor + 0.3)) | ROOM
    through, free = (room_coefficients(record.index, stated, intercept=i) for i in (False, True))
    assert through.results["h_floor"].value.magnitude > 3.2
    assert free.results["h_floor"].value.magnitude == approx(2.5, rel=0.01)


def test_a_size_in_the_wrong_unit_is_pointed_out(record, inputs_of):
    found = room_coefficients(None, inputs_of(only(record[:48], "floor")) | ROOM | {"height": 240})
    assert found.warnings[0] == "The room's height is 240 m. Check its unit."


def test_a_period_with_too_few_rows_is_named(record, inputs_of):
    record = only(record[:338], "floor")
    found = room_coefficients(record.index, inputs_of(record, *NOISE) | ROOM, by="week")
    assert found.tables["periods"]["floor"].isna().tolist() == [False, True]
    assert any("no h_floor for the week of 2025-01-13" in text for text in found.warnings)


@pytest.mark.parametrize("kind", ["view_factors", "exchange_areas"])
def test_a_users_matrix_gives_what_the_box_gives(weeks, record, inputs_of, kind):
    matrix = weeks.tables[kind][list(BOX)].to_numpy()
    own = {"surfaces": list(BOX), "areas": AREAS, kind: matrix, "u": "5%"}
    found = room_coefficients(record.index, inputs_of(only(record, "west")), enclosure=own)
    h = found.results["h_west"]
    assert h.value.magnitude == approx(weeks.results["h_west"].value.magnitude)
    assert h.budget.u[kind.replace("_", " ")] == approx(0.05)
    assert all(check.passed for check in found.checks)


def test_two_surfaces_follow_the_closed_form_for_a_body_in_an_enclosure():
    rise = np.arange(1.0, 7.0)
    black = 5.670374419e-8 * (293.15**4 - 291.15**4)
    q = 3 * rise + black / (1 / 0.8 + 10 / 40 * (1 / 0.5 - 1))
    stated = {"T_i": 18 + rise, "q_wall": q, "T_wall": "18 degC", "T_rest": "20 degC"}
    found = room_coefficients(None, stated | {"eps_wall": 0.8, "eps_rest": 0.5}, enclosure=TWO)
    assert found.results["h_wall"].value.magnitude == approx(3)


def test_luos_printed_exchange_areas_fail_the_check_of_their_sums(record, inputs_of):
    near, far, down, up = 1.4856, 1.3406, 1.4678, 1.4675
    walls = [[*np.roll([0, near, far, near], shift), down, down] for shift in range(4)]
    printed = [*walls, [up] * 4 + [0, 1.6908], [up] * 4 + [1.6908, 0]]
    own = {"surfaces": list(BOX), "areas": AREAS, "exchange_areas": printed}
    found = room_coefficients(None, inputs_of(only(record[:48], "west")), enclosure=own)
    sums = found.tables["exchange_areas"][list(BOX)].sum(axis=1)
    assert sums[[0, 5]].tolist() == approx([7.25, 7.56], abs=0.005)
    assert {c.name: c.passed for c in found.checks[1:]} == {"reciprocity": True, "row sums": False}
    assert "0.255 times its area" in found.warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"surfaces": ["wall"]}, "2 to 30 different names"),
        ({"surfaces": ["wall", "wall"]}, "different names"),
        ({"surfaces": ["wall", "i"]}, "can't name a surface"),
        ({"areas": [10]}, "2 areas"),
        ({"areas": [10, 0]}, "area of rest is zero"),
        ({"areas": ["10 m2", "40 m2"]}, "without quotes"),
        ({"view_factors": [[0, 1], [1]]}, "2 rows of 2"),
        ({"view_factors": [[0, 1], [-1, 2]]}, "negative"),
        ({"view_factors": [[0, 0.25], [1, 0.75]]}, "from wall add up to 0.25"),
        ({"exchange_areas": [[0, 1], [1, 0]]}, "exactly one matrix"),
        ({"u": 5}, "percentage"),
        ({"area": 5}, "Did you mean 'areas'"),
    ],
)
def test_a_bad_enclosure_is_refused(changes, message):
    with pytest.raises(tg.InputError, match=message):
        room_coefficients(None, {}, enclosure=TWO | changes)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"T_east": None}, {}, "needs T_east"),
        ({"q_floor": None}, {}, "no surface has a heat flux"),
        ({"height": None}, {}, "needs its height"),
        ({"eps": np.full(48, 0.9)}, {}, "not a series"),
        ({"T_i": "20 degC", "T_floor": "20 degC"}, {}, "is zero in every row"),
        ({"T_i": "21 degC", "T_floor": "20 degC"}, {"intercept": True}, "never changes"),
        ({}, {"means": "12 h"}, "at least 5 complete rows or means, and there are 2"),
        ({}, {"by": "weeks"}, "Did you mean 'week'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(record, inputs_of, changes, options, message):
    record = only(record[:48], "floor")
    with pytest.raises(tg.InputError, match=message):
        room_coefficients(record.index, inputs_of(record) | ROOM | changes, **options)
