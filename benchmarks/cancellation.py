"""What it costs to watch for lost digits, and to mend them, on a log-mean difference."""

import numpy as np
from timing import best_seconds, show

import thermogum as tg

ROWS = 500_000
LOG_MEAN = tg.Model(["y = ((a - d) - (b - c))/log((a - d)/(b - c))"])


def by_thermogum(rows):
    result = LOG_MEAN.evaluate("y", {name: tg.measured(x, u=0.1) for name, x in rows.items()})
    return result.value.magnitude, result.u.magnitude


def by_numpy(a, b, c, d):
    first, second = a - d, b - c
    log = np.log(first / second)
    mean = (first - second) / log
    return mean, 0.1 * np.sqrt(2) * np.hypot(1 - mean / first, 1 - mean / second) / np.abs(log)


def main():
    random = np.random.default_rng(1)
    a, b, c = (random.normal(mean, 0.2, ROWS) for mean in (295.0, 281.6, 278.2))
    ordinary = {"a": a, "b": b, "c": c, "d": a - 10}
    scattered = ordinary | {"d": random.normal(291.6, 0.2, ROWS)}
    balanced = ordinary | {"d": a - (b - c) + 10 ** random.uniform(-16, -7, ROWS)}
    np.testing.assert_allclose(by_thermogum(ordinary), by_numpy(**ordinary), rtol=1e-8)
    np.testing.assert_allclose(by_thermogum(balanced), (b - c, np.full(ROWS, 0.1)), rtol=1e-6)
    plain, numpy = best_seconds(lambda: by_thermogum(ordinary), lambda: by_numpy(**ordinary))
    show(f"log mean and u on {ROWS:,} ordinary rows", plain, "numpy", numpy)
    for name, rows in (("scattered around the balance", scattered), ("all balanced", balanced)):
        (seconds,) = best_seconds(lambda rows=rows: by_thermogum(rows), repeats=2)
        show(f"  {name}", seconds, "ordinary rows", plain)


if __name__ == "__main__":
    main()
