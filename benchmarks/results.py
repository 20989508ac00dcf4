"""Whole results beside hand-written code, with the answers checked equal.

numpy's time depends on whether its temporary arrays get fresh memory from the system. So each case
runs in a process of its own: first as it comes, then with glibc told to keep freed memory.
"""

import math
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pint
from timing import best_seconds, show
from uncertainties import ufloat

import thermogum as tg
from thermogum.propagation.unwrapping import node_of, si_value

KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**30)}
PROBES = 8
DRAWS = np.random.default_rng(0).standard_normal((PROBES, 5))
BLOCK = 12_000
ROWS = 525_600
SIGMA = 5.6697e-8
MEANS = {"q": 7.42, "T_i": 295.13, "T_si": 293.06, "T_r": 293.97, "eps": 0.95}
US = {"q": 0.1526, "T_i": 0.2, "T_si": 0.2, "T_r": 0.2, "eps": 0.03}
UNITS = {"q": "W/m2", "T_i": "K", "T_si": "K", "T_r": "K", "eps": ""}
BALANCE = tg.Model(
    ["q = q_r + q_c", "q_r = eps*sigma*(T_r^4 - T_si^4)", "q_c = h_c*(T_i - T_si)"],
    UNITS | {"q_r": "W/m2", "q_c": "W/m2", "h_c": "W/m2K", "sigma": "W/(m2 K4)"},
    constants={"sigma": SIGMA},
)
WALL = tg.Model(
    ["U = sum(q)/sum(dT)", "running = cumsum(q)/cumsum(dT)"],
    {"U": "W/m2K", "running": "W/m2K", "q": "W/m2", "dT": "K"},
)


def h_c(q, T_i, T_si, T_r, eps):
    r2, s2 = T_r * T_r, T_si * T_si
    return (q - eps * SIGMA * (r2 * r2 - s2 * s2)) / (T_i - T_si)


def h_c_by_numpy(q, T_i, T_si, T_r, eps):
    r3, s3 = T_r * T_r * T_r, T_si * T_si * T_si
    inverse, black = 1 / (T_i - T_si), SIGMA * (r3 * T_r - s3 * T_si)
    h, four = (q - eps * black) * inverse, 4 * eps * SIGMA
    thermal = h * h + (h + four * s3) ** 2 + (four * r3) ** 2
    variance = US["q"] ** 2 + (US["eps"] * black) ** 2 + US["T_i"] ** 2 * thermal
    return h, np.sqrt(variance) * np.abs(inverse)


def h_c_by_thermogum(values):
    return BALANCE.evaluate("h_c", {n: tg.measured(x, UNITS[n], US[n]) for n, x in values.items()})


def h_c_rows():
    random = np.random.default_rng(1)
    return {n: x if n == "eps" else random.normal(x, 0.1, ROWS) for n, x in MEANS.items()}


def wall_rows(rows):
    random = np.random.default_rng(2)
    return random.normal(12, 2, rows), random.normal(15, 2, rows)


def wall_by_thermogum(target, q, dT):
    inputs = {
        "q": tg.measured(q, "W/m2", u="3%", noise=0.3),
        "dT": tg.measured(dT, "K", u=0.14, noise=0.04),
    }
    return WALL.evaluate(target, inputs)


def ratio_by_numpy(q, dT):
    total = dT.sum()
    value = q.sum() / total
    by_q, by_dT = np.full(q.size, 1 / total), np.full(q.size, -value / total)
    shared = np.sum(by_q * (0.03 * q)) ** 2 + np.sum(by_dT * 0.14) ** 2
    return value, math.sqrt(shared + np.sum((by_q * 0.3) ** 2) + np.sum((by_dT * 0.04) ** 2))


def value_and_u(result):
    return result.value.magnitude, result.u.magnitude


def whole(result):
    return *value_and_u(result), result.warnings, result.budget


def copied_blocks(rows):
    """Keep and check the readings, as any result must, and yield them a block at a time."""
    kept = {name: np.array(x) for name, x in rows.items()}
    assert all(-1e100 < x.min() <= x.max() < 1e100 for x in kept.values())
    for start in range(0, ROWS, BLOCK):
        part = slice(start, start + BLOCK)
        yield part, {name: x[part] if x.ndim else x for name, x in kept.items()}


def value_and_u_by_hand(rows):
    found = np.empty((2, ROWS))
    for part, block in copied_blocks(rows):
        found[0, part], found[1, part] = h_c_by_numpy(**block)
    return found


def tangent_plane(q, T_i, T_si, T_r, eps):
    """h_c, and then its slopes in the order of the arguments."""
    r3, s3 = T_r * T_r * T_r, T_si * T_si * T_si
    inverse, black = 1 / (T_i - T_si), SIGMA * (r3 * T_r - s3 * T_si)
    h, four = (q - eps * black) * inverse, 4 * eps * SIGMA
    plane = np.array([h, inverse, -h, h + four * s3, -four * r3, -black])
    plane[2:] *= inverse
    return plane


def whole_by_hand(rows):
    """The value and u, the rows that leave their tangent by 0.3 u at the probes, and the budget."""
    us = np.array(list(US.values()))
    shifts = us * DRAWS / np.sqrt(np.mean(DRAWS**2, axis=0))
    steps = np.column_stack([np.ones(PROBES), shifts])
    found, doubtful, sums = np.empty((2, ROWS)), 0, np.zeros((3, len(us)))
    for part, block in copied_blocks(rows):
        plane = tangent_plane(**block)
        squares = plane[1:] ** 2
        variance = us**2 @ squares
        found[0, part], found[1, part] = plane[0], np.sqrt(variance)
        sums += [x.sum() for x in block.values()], plane[1:].sum(axis=1), squares.sum(axis=1)
        remainders = steps @ plane
        for remainder, shift in zip(remainders, shifts, strict=True):
            remainder -= h_c(*map(np.add, block.values(), shift))
        strays = np.einsum("ij,ij->j", remainders, remainders) > PROBES * 0.3**2 * variance
        doubtful += np.count_nonzero(strays)
    return *found, doubtful, pd.Series(us * np.sqrt(sums[2] / ROWS), list(US))


def compare_h_c(work, read, by_hand, target):
    rows = h_c_rows()
    rivals = (
        lambda: read(h_c_by_thermogum(rows)),
        lambda: by_hand(rows),
        lambda: h_c_by_numpy(**rows),
    )
    ours, least, numpy = best_seconds(*rivals, repeats=25)
    answers = [rival() for rival in rivals]
    for answer in answers[:2]:
        np.testing.assert_allclose(answer[:2], answers[2], rtol=1e-8)
    show(f"h_c on {ROWS:,} rows, {work}", ours, "numpy", numpy, target)
    show("  the same work by hand, in blocks", least, "numpy", numpy)
    return answers[:2]


def each_row():
    compare_h_c("value and u", value_and_u, value_and_u_by_hand, 0.75)


def each_row_whole():
    ours, by_hand = compare_h_c("with warnings and budget", whole, whole_by_hand, 2)
    assert bool(ours[2]) == bool(by_hand[2])
    np.testing.assert_allclose(ours[3].contribution[list(US)], by_hand[3], rtol=1e-9)


def ratio_of_sums():
    q, dT = wall_rows(ROWS)
    ours, numpy = best_seconds(
        lambda: whole(wall_by_thermogum("U", q, dT)), lambda: ratio_by_numpy(q, dT), repeats=15
    )
    value, u, warnings, budget = whole(wall_by_thermogum("U", q, dT))
    np.testing.assert_allclose((value, u), ratio_by_numpy(q, dT), rtol=1e-9)
    np.testing.assert_allclose(np.linalg.norm(budget.contribution), u, rtol=1e-9)
    assert not warnings
    show(f"sum(q)/sum(dT) on {ROWS:,} rows, with warnings and budget", ours, "numpy", numpy, 5)


def scalars():
    model = tg.Model(["U = q/(T_i - T_e)"], {"U": "W/m2K", "q": "W/m2", "T_i": "K", "T_e": "K"})
    quantity, fluxes = pint.UnitRegistry().Quantity, np.linspace(10, 14, 100).tolist()

    def inputs(q):
        return {
            "q": tg.measured(q, "W/m2", u=0.3),
            "T_i": tg.measured(293.0, "K", u=0.2),
            "T_e": tg.measured(278.0, "K", u=0.2),
        }

    def by_pint(q):
        inside, outside = quantity(ufloat(293.0, 0.2), "K"), quantity(ufloat(278.0, 0.2), "K")
        return (quantity(ufloat(q, 0.3), "W/m**2") / (inside - outside)).magnitude.std_dev

    result = model.evaluate("U", inputs(12.0))
    kernel = node_of(result).operation
    names = [symbol.name for symbol in kernel.inputs]

    def unchecked(q):
        """The inputs, the compiled formula and the pint quantity, with nothing in between."""
        given = inputs(q)
        values = [si_value(given[name]) for name in names]
        kernel.at(*values)
        pairs = zip(kernel.slopes(*values), names, strict=True)
        parts = [float(slope) * (0.3 if name == "q" else 0.2) for slope, name in pairs]
        return result.unit.quantity(math.hypot(*parts)).magnitude

    rivals = (
        lambda: [model.evaluate("U", inputs(q)).u.magnitude for q in fluxes],
        lambda: [unchecked(q) for q in fluxes],
        lambda: [by_pint(q) for q in fluxes],
    )
    for rival in rivals[:2]:
        np.testing.assert_allclose(rival(), rivals[2](), rtol=1e-12)
    ours, least, peer = best_seconds(*rivals, repeats=25)
    show(f"Three scalars, evaluate and u, {len(fluxes)} times", ours, "pint with ufloats", peer, 1)
    show("  with no check against the model, and no result kept", least, "pint with ufloats", peer)


def main():
    series = ["each_row", "each_row_whole", "ratio_of_sums"]
    for case in [*series, "scalars"]:
        subprocess.run([sys.executable, __file__, case], check=True)
    print("With freed memory kept:", flush=True)
    for case in series:
        subprocess.run([sys.executable, __file__, case], check=True, env=os.environ | KEEP_MEMORY)


if __name__ == "__main__":
    globals()[sys.argv[1] if sys.argv[1:] else "main"]()
