"""Michalak (2021), Energies 14, 5953, through the engine alone."""

import pytest
import sympy as sp

import thermogum as tg

UNITS = {
    **dict.fromkeys(("q", "q_r", "q_c"), "W/m2"),
    **dict.fromkeys(("T_i", "T_si", "T_r"), "degC"),
    **dict.fromkeys(("h_c", "h_r"), "W/m2K"),
    "sigma": "W/(m2 K4)",
}


def test_the_balance_solved_for_h_c():
    """The expected figures were recomputed from the paper's equations with separate code."""
    equations = ["q = q_r + q_c", "q_r = eps*sigma*(T_r^4 - T_si^4)", "q_c = h_c*(T_i - T_si)"]
    h_c = tg.Model(equations, UNITS, constants={"sigma": 5.6697e-8}).evaluate(
        "h_c",
        {
            "q": tg.measured(7.42, "W/m2", u="2.05682%"),
            "T_i": tg.measured(21.98, "degC", u=0.2),
            "T_si": tg.measured(19.91, "degC", u=0.2),
            "T_r": tg.measured(20.82, "degC", u=0.2),
            "eps": tg.measured(0.95, u=0.03),
        },
    )
    assert (h_c.value.magnitude, h_c.u.magnitude) == pytest.approx((1.189535, 0.843898), abs=1e-6)
    expected = {"T_si": 0.638861, "T_r": 0.528825, "T_i": 0.114931, "eps": 0.075632, "q": 0.073727}
    assert list(h_c.budget.index) == list(expected)
    assert dict(h_c.budget.contribution) == pytest.approx(expected, abs=1e-6)


def test_the_printed_derivatives():
    """Eqs. 11 to 13 from Eq. 9, and 19 to 21 from Eq. 17."""
    eps, sigma, T_s, T_r, T_i, q_c = sp.symbols("eps sigma T_s T_r T_i q_c")
    radiative = tg.Model(["h_r = eps*sigma*(T_s^3 + T_s*T_r^2 + T_r*T_s^2 + T_r^3)"]).derive("h_r")
    convective = tg.Model(["h_c = q_c/(T_s - T_i)"]).derive("h_c")
    for derivation, name, printed in (
        (radiative, "eps", sigma * (T_s**3 + T_s * T_r**2 + T_r * T_s**2 + T_r**3)),
        (radiative, "T_r", eps * sigma * (2 * T_s * T_r + T_s**2 + 3 * T_r**2)),
        (radiative, "T_s", eps * sigma * (3 * T_s**2 + T_r**2 + 2 * T_s * T_r)),
        (convective, "q_c", 1 / (T_s - T_i)),
        (convective, "T_s", -q_c / (T_s - T_i) ** 2),
        (convective, "T_i", q_c / (T_s - T_i) ** 2),
    ):
        assert sp.simplify(derivation.sensitivities[name] - printed) == 0
