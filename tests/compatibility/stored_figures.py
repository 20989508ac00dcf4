"""The figures of a pickled object that a later release must find again, by public names alone."""

from itertools import pairwise

import numpy as np

import thermogum as tg

TRIALS = 400


def set_attrs(table, attrs):
    """The stored pickles call this to give a table its title and units."""
    table.attrs.update(attrs)


def results_in(thing, path=""):
    if isinstance(thing, tg.Result):
        yield path, thing
    elif isinstance(thing, dict):
        for key, item in thing.items():
            yield from results_in(item, f"{path}/{key}")
    else:
        for part in ("results", "series", "parameters", "result"):
            if isinstance(getattr(thing, part, None), dict | tg.Result):
                yield from results_in(getattr(thing, part), f"{path}/{part}")


def figures(thing):
    """Each result's unit, mean value and u; the correlations of neighbours; Monte Carlo."""
    results = dict(results_in(thing))
    found = {
        path: {
            "unit": str(result.unit),
            "value": float(np.nanmean(result.value.magnitude)),
            "u": float(np.nanmean(result.u.magnitude)),
        }
        for path, result in results.items()
    }
    scalars = [path for path, result in results.items() if not result.shape]
    for first, second in pairwise(scalars):
        found[second]["r"] = tg.correlation(results[first], results[second])
    for path in scalars if isinstance(thing, dict) else scalars[:1]:
        trials = tg.sample([results[path]], TRIALS, seed=1)[0]
        low, found[path]["median"], high = np.nanquantile(trials, [0.16, 0.5, 0.84]).tolist()
        found[path]["spread"] = (high - low) / 2
    return found
