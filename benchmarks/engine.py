"""The engine beside hand-written numpy and its peers, with the answers checked equal."""

import GTC
import metrolopy
import numpy as np
import suncal
from results import (
    MEANS,
    ROWS,
    SIGMA,
    US,
    h_c,
    h_c_by_numpy,
    h_c_by_thermogum,
    h_c_rows,
    ratio_by_numpy,
    value_and_u,
    wall_by_thermogum,
    wall_rows,
)
from timing import best_seconds, show
from uncertainties import ufloat

import thermogum as tg

TRIALS = 1_000_000


def each_row():
    rows = h_c_rows()
    (numpy,) = best_seconds(lambda: h_c_by_numpy(**rows))
    few = ROWS // 100
    table = np.column_stack(np.broadcast_arrays(*rows.values()))[:few].tolist()
    for name, number, u_of in (
        ("uncertainties", ufloat, lambda y: y.std_dev),
        ("GTC", GTC.ureal, GTC.uncertainty),
    ):

        def peer(number=number, u_of=u_of):
            return [u_of(h_c(*map(number, row, US.values()))) for row in table]

        np.testing.assert_allclose(peer(), h_c_by_numpy(**rows)[1][:few], rtol=1e-8)
        scaled = 100 * best_seconds(peer, repeats=1)[0]
        show(f"h_c by {name}, scaled up from a hundredth of the rows", scaled, "numpy", numpy)


def ratio_of_sums():
    q, dT = wall_rows(ROWS)
    (numpy,) = best_seconds(lambda: ratio_by_numpy(q, dT))
    q, dT = q[: ROWS // 100], dT[: ROWS // 100]

    def peer():
        gain, offset = ufloat(1, 0.03), ufloat(0, 0.14)
        above = sum(x * gain + ufloat(0, 0.3) for x in q.tolist())
        return (above / sum(ufloat(x, 0.04) + offset for x in dT.tolist())).std_dev

    np.testing.assert_allclose(peer(), ratio_by_numpy(q, dT)[1], rtol=1e-9)
    scaled = 100 * best_seconds(peer, repeats=1)[0]
    show(
        "sum(q)/sum(dT) by uncertainties, scaled up from a hundredth of the rows",
        scaled,
        "numpy",
        numpy,
    )


def running():
    q, dT = wall_rows(4 * ROWS)
    last = np.array(value_and_u(wall_by_thermogum("running", q, dT)))[:, -1]
    np.testing.assert_allclose(last, ratio_by_numpy(q, dT), rtol=1e-8)
    long, short = best_seconds(
        lambda: value_and_u(wall_by_thermogum("running", q, dT)),
        lambda: value_and_u(wall_by_thermogum("running", q[:ROWS], dT[:ROWS])),
        repeats=3,
    )
    show(f"Running U and u on {4 * ROWS:,} rows", long, "a quarter of the rows", short)


def monte_carlo():
    def ours():
        sampled = h_c_by_thermogum(MEANS).monte_carlo(TRIALS, seed=1)
        return sampled.u.magnitude, *(end.magnitude for end in sampled.interval())

    def numpy():
        random = np.random.default_rng(1)
        trials = h_c(*(random.normal(x, US[name], TRIALS) for name, x in MEANS.items()))
        return trials.std(), *np.quantile(trials, [0.025, 0.975])

    def by_suncal():
        model = suncal.Model(f"h = (q - eps*{SIGMA}*(T_r**4 - T_si**4))/(T_i - T_si)")
        for name, x in MEANS.items():
            model.var(name).measure(x).typeb(std=US[name])
        sampled = model.monte_carlo(samples=TRIALS)
        interval = sampled.expand("h", conf=0.95)
        return sampled.uncertainty["h"], interval.low, interval.high

    def by_metrolopy():
        h = h_c(*(metrolopy.gummy(x, US[name]) for name, x in MEANS.items()))
        metrolopy.gummy.simulate([h], TRIALS)
        return h.usim, *np.quantile(h.simdata, [0.025, 0.975])

    rivals = {"thermogum": ours, "suncal": by_suncal, "metrolopy": by_metrolopy}
    for rival in rivals.values():
        np.testing.assert_allclose(rival(), numpy(), atol=0.02)
    reference, *others = best_seconds(numpy, *rivals.values())
    for name, seconds in zip(rivals, others, strict=True):
        target = 1.2 if name == "thermogum" else None
        show(f"{TRIALS:,} trials of h_c, {name}", seconds, "numpy", reference, target)


def chain():
    def derive():
        steps = [f"x{i} = x{i - 1}*a{i} + sin(x{i - 1})/(1 + a{i}^2)" for i in range(1, 51)]
        model = tg.Model(steps)
        derivation = model.derive("x50")
        inputs = {name: tg.measured(0.9, u=0.001) for name in derivation.inputs}
        return derivation.uncertainty, derivation.latex(), model.evaluate("x50", inputs).budget

    seconds = best_seconds(derive, repeats=1)[0]
    print(f"A chain of 50 equations, declared, derived, printed and evaluated: {seconds:.1f} s")


def main():
    for benchmark in (each_row, ratio_of_sums, running, monte_carlo, chain):
        benchmark()


if __name__ == "__main__":
    main()
