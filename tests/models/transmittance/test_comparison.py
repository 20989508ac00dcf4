import numpy as np
import pytest

from thermogum.models import u_value
from thermogum.models.transmittance.comparison import deviations
from thermogum.models.wall import Wall, simulate_record, simulate_sensors, solid_layer

BRICK = Wall([solid_layer("brick", 0.3, k=0.75, rho_c=1.5e6)])


def test_jankovics_table_4_follows_from_its_means_spreads_and_correlation():
    """The series are unpublished; any two with the printed moments give the printed 0.102."""
    angle, r = np.linspace(0, 2 * np.pi, 288, endpoint=False), 0.956
    a, b = np.sqrt(2) * np.cos(angle), np.sqrt(2) * np.sin(angle)
    plate, ncar = 1.210 + 0.280 * a, 1.268 + 0.252 * (r * a + np.sqrt(1 - r**2) * b)
    rows = deviations(plate, ncar)
    assert [x["standard deviation"] for x in rows] == pytest.approx([0.28, 0.252, 0.102], abs=5e-4)
    assert rows[2]["correlation"] == pytest.approx(r)
    # The mean of |cos| is 2/π.
    assert rows[0]["mean percentage"] == pytest.approx(100 * 0.28 * 8**0.5 / np.pi / 1.21, rel=1e-3)


def test_all_runs_what_the_data_allow_and_shared_errors_cancel_in_the_comparison():
    record = simulate_record(BRICK, 3, seed=8)[["q", "T_i", "T_si", "T_e"]]
    record.iloc[[5, 200], 2] = np.nan
    found = u_value(record.index, simulate_sensors(record, 3), "all", layers=BRICK, masses=1)
    methods = found.details["methods"]
    assert list(found.tables["methods"]["method"]) == list(methods)
    assert list(methods) == ["average", "storage", "dynamic", "lumped", "ncar"]
    assert found.results["U"] is methods["dynamic"].results["U"]
    checks = {check.name: check for check in found.checks}
    # The plate's 3 % alone would allow 8 % between independent results, beside the stored heat.
    assert checks["average and dynamic"].limit < 6 < checks["average and dynamic"].value
    assert "average and dynamic" in found.verdict
    assert checks["dynamic and ncar"].limit > 10
    rows = found.tables["statistics"]["standard deviation"]
    assert rows[0] == pytest.approx((record.q / (record.T_i - record.T_e)).std(), rel=0.15)


def test_a_method_that_fails_is_left_out_with_its_reason():
    found = u_value(None, {"q": "10 W/m2", "T_i": "20 degC", "T_e": "0 degC"}, "all")
    assert list(found.details["methods"]) == ["average"]
    assert any(text.startswith("dynamic is left out") for text in found.warnings)


def test_a_correlation_goes_to_the_methods_that_it_suits():
    inputs = {
        "T_i": "20 degC",
        "T_si": "17 degC",
        "T_se": "1.5 degC",
        "T_e": "0 degC",
        "v": "0.3 m/s",
    }
    for correlation, takers in [("C26", ["albatici", "dallo"]), ("khalifa", ["ncar"])]:
        methods = u_value(None, inputs, "all", correlation=correlation).details["methods"]
        assert list(methods) == ["ncar", "albatici", "dallo"]
        assert [name for name, each in methods.items() if correlation in each.title] == takers


def test_jankovics_table_3_deviations_from_the_plate():
    """The temperatures are fitted to the table's U, which they give within 0.005."""
    steady = {"T_i": 22, "T_si": 19.12, "T_e": 5.94, "eps": 0.91, "q": 1.210 * 16.06}
    table = u_value(None, steady, "all").tables["correlations"].set_index("correlation")
    printed = {"ashrae": 4.82, "awbi": 9.29, "khalifa": 16.64, "michejev": 10.05}
    printed |= {"king": 9.18, "nusselt": 27.31, "heilman": 10.32, "wilkes": 28.76}
    assert table["deviation"].to_dict() == pytest.approx(printed, abs=0.45)


@pytest.mark.parametrize("options", [{"whole_days": "end"}, {"exposure": "shaded"}])
def test_ncar_reads_the_second_logger_and_the_plate_the_first(options):
    record = simulate_record(BRICK, 1.5, seed=8, step=3600)[["q", "T_i", "T_si", "T_e"]]
    own = {"T_i": record.T_i + 0.3, "T_e": record.T_e - 1}
    both = record.assign(T_i_ncar=own["T_i"], T_e_ncar=own["T_e"])
    found = u_value(record.index, both, "all", masses=1, **options)
    alone = {
        "average": u_value(record.index, record, **options),
        "ncar": u_value(record.index, record.assign(**own), "ncar", **options),
    }
    for name, each in alone.items():
        U, expected = found.details["methods"][name].results["U"], each.results["U"]
        assert U.value.magnitude == pytest.approx(expected.value.magnitude)
        assert U.u.magnitude == pytest.approx(expected.u.magnitude, rel=1e-3)
    rows = found.details["row_by_row"]
    used = both.loc[alone["ncar"].time]
    assert rows.index.equals(used.index)
    assert rows["flux plate"].tolist() == pytest.approx((used.q / (used.T_i - used.T_e)).tolist())
    inferred = alone["ncar"].series["q"].value.magnitude / (used.T_i_ncar - used.T_e_ncar)
    assert rows["NCaR"].tolist() == pytest.approx(inferred.tolist())


def test_ncar_takes_the_walls_width_for_its_hydraulic_diameter():
    steady = {"T_i": 22, "T_si": 19, "T_e": 6, "H": 2}
    by_width, by_l = (
        u_value(None, steady | size, "ncar", correlation="alamdari-hammond").results["U"]
        for size in ({"width": 6}, {"L": 4 * 12 / 16})
    )
    assert by_width.value.magnitude == pytest.approx(by_l.value.magnitude)
