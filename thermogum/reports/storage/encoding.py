"""The file's name and version, its checksum, and arrays and row labels as plain JSON."""

import hashlib
import json
import re
from typing import Any

import numpy as np

from thermogum.errors import InputError
from thermogum.propagation.graph.node import Array

FORMAT = "thermogum results"
VERSION = 1
Entry = dict[str, Any]
_ZONE = re.compile(r"UTC[+-]\d\d:\d\d|(?!dateutil)[A-Za-z][\w+/-]*")


def checksum(content: Entry) -> str:
    """Hash the content, whatever its spacing, its order of keys and its spelling of numbers."""
    rest = json.dumps({key: each for key, each in content.items() if key != "checksum"})
    canonical = json.dumps(json.loads(rest, parse_int=float), sort_keys=True)
    return hashlib.sha256(canonical.encode()).hexdigest()


def write_array(values: Any) -> Any:
    """Write a number or nested lists, with "nan" and "inf" as text. Equal rows stand once."""
    # Adding 0 turns -0.0 into 0.0, which other programs would not tell apart.
    array = np.asarray(np.asarray(values, dtype=float) + 0.0)
    if array.size > 1 and (array == array.flat[0]).all():
        return {"shape": list(array.shape), "all": write_array(array.flat[0])}
    odd = ~np.isfinite(array)
    cells = array.astype(object)
    cells[odd] = [str(each) for each in array[odd]]
    return cells.tolist()


def read_array(stored: Any) -> Array:
    if isinstance(stored, dict):
        return np.broadcast_to(read_array(stored["all"]), stored["shape"])
    return np.array(stored, dtype=float)


def write_matrix(matrix: Any) -> Entry:
    """Write a sparse matrix row by row."""
    rows = matrix.tocsr()
    return {
        "shape": [int(size) for size in rows.shape],
        "row_starts": rows.indptr.tolist(),
        "columns": rows.indices.tolist(),
        "entries": write_array(rows.data),
    }


def read_matrix(stored: Entry) -> Any:
    from scipy.sparse import csr_array

    places = (np.array(stored[key], dtype=int) for key in ("columns", "row_starts"))
    matrix = csr_array((read_array(stored["entries"]).copy(), *places), tuple(stored["shape"]))
    matrix.check_format(full_check=True)
    return matrix


def write_labels(index: Any) -> Entry:
    """Write the pandas index of a series."""
    import pandas as pd

    if isinstance(index, pd.MultiIndex):
        levels = [write_labels(index.get_level_values(n)) for n in range(index.nlevels)]
        return {"kind": "levels", "levels": levels}
    name = index.name if isinstance(index.name, str | int | None) else str(index.name)
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.tolist())
    if isinstance(index, pd.IntervalIndex):
        ends = [write_labels(index.left), write_labels(index.right)]
        return {"kind": "intervals", "name": name, "ends": ends, "closed": index.closed}
    if isinstance(index, pd.DatetimeIndex):
        zone = index.tz and (str(index.tz) if _ZONE.fullmatch(str(index.tz)) else "UTC")
        times = np.datetime_as_string((index.tz_convert(None) if zone else index).to_numpy())
        return {"kind": "times", "name": name, "zone": zone, "values": times.tolist()}
    if isinstance(index, pd.PeriodIndex):
        starts = write_labels(index.to_timestamp())
        return {"kind": "periods", "name": name, "starts": starts, "length": index.freqstr}
    kinds = {"date": "dates", "time": "times of day", "timedelta64": "durations"}
    if kind := kinds.get(index.inferred_type):
        return {"kind": kind, "name": name, "values": [each.isoformat() for each in index]}
    if index.inferred_type == "floating":
        return {"kind": "numbers", "name": name, "values": write_array(index)}
    if not all(isinstance(each, str | int) for each in index.tolist()):
        raise InputError("its rows' labels can't be saved. Label them by times, numbers or text.")
    return {"kind": "plain", "name": name, "values": index.tolist()}


def read_labels(stored: Entry) -> Any:
    import datetime

    import pandas as pd

    values: Any = stored.get("values")
    index: Any
    match stored["kind"]:
        case "levels":
            return pd.MultiIndex.from_arrays([read_labels(each) for each in stored["levels"]])
        case "intervals":
            left, right = map(read_labels, stored["ends"])
            index = pd.IntervalIndex.from_arrays(left, right, stored["closed"])
        case "times":
            index = pd.DatetimeIndex(np.array(values, dtype="datetime64"))
            if stored["zone"] and _ZONE.fullmatch(stored["zone"]):
                index = index.tz_localize("UTC").tz_convert(stored["zone"])
        case "periods":
            index = read_labels(stored["starts"]).to_period(stored["length"])
        case "dates":
            index = pd.Index([datetime.date.fromisoformat(each) for each in values])
        case "times of day":
            index = pd.Index([datetime.time.fromisoformat(each) for each in values])
        case "durations":
            index = pd.to_timedelta(values)
        case "numbers":
            index = pd.Index(read_array(values))
        case _:
            index = pd.Index(values)
    return index.rename(stored["name"])
