"""Writing results as their inputs, the inputs' errors, and the sensitivities to them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from thermogum.aliases import PathOrText
from thermogum.errors import InputError, located
from thermogum.notes import as_note
from thermogum.propagation.graph.linear import Mix, Running, Take, Windows
from thermogum.propagation.graph.node import Node, ancestry, gradient
from thermogum.propagation.graph.noise import NoisePattern
from thermogum.propagation.graph.row_by_row import Formula
from thermogum.propagation.graph.sources import Joint, Source
from thermogum.propagation.graph.tangent import Tangent
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import kind_of, node_of, notes_of, on_scale_of
from thermogum.reports.files import check_target, written_whole
from thermogum.reports.storage.encoding import (
    FORMAT,
    VERSION,
    Entry,
    checksum,
    write_array,
    write_labels,
    write_matrix,
)

# For a series whose rows each depend on many others: the slopes to work out, and those to keep.
_MOST_TRIED = 400_000_000
_MOST_KEPT = 5_000_000


def save(path: PathOrText, results: Mapping[str, Result]) -> None:
    """Write results to a JSON file, which `load` opens in this version and in later ones.

    The file keeps values, units, row labels, warnings, budgets, degrees of freedom and
    correlations, also with results in other files. It holds sensitivities, and no equations.

    Parameters
    ----------
    path : str or path
        The file to write. One that exists is replaced, once the new one is complete.
    results : mapping of str to Result
        Single values or series by name, such as a fit's `parameters` or an analysis's `results`.

    Examples
    --------
    >>> import tempfile
    >>> import thermogum as tg
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tg.save(f"{folder}/wall.json", {"d": tg.measured(110, "mm", u=2)})
    ...     tg.load(f"{folder}/wall.json")
    {'d': (110.0 ± 2.0) mm}
    """
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError('the file\'s name comes first, as in save("wall.json", {"U": U}).')
    if not isinstance(results, Mapping):
        raise InputError(
            'give the results by name, as in save("wall.json", {"U": U}). Those of a fit are its '
            ".parameters, and those of an analysis its .results."
        )
    check_target(Path(path), ())
    writer, entries = _Writer(), {}
    for name, result in results.items():
        if not isinstance(name, str):
            raise InputError(f"the name of a result is text, not {name!r:.60}.")
        with located(name):
            entries[name] = writer.result(result)
    content = {
        "format": FORMAT,
        "version": VERSION,
        "results": entries,
        "errors": writer.errors,
        "correlations": writer.correlations,
        "steps": writer.steps,
    }
    content["checksum"] = checksum(content)
    with written_whole(Path(path)) as file:
        file.write(_layout(content))


def _layout(content: Entry) -> str:
    """Write JSON with a line for each result, error and step."""
    parts = []
    for key, part in content.items():
        text = json.dumps(part)
        if part and isinstance(part, dict):
            lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in part.items())
            text = "{\n  " + ",\n  ".join(lines) + "\n }"
        elif part and isinstance(part, list):
            text = "[\n  " + ",\n  ".join(map(json.dumps, part)) + "\n ]"
        parts.append(f' "{key}": {text}')
    return "{\n" + ",\n".join(parts) + "\n}\n"


class _Writer:
    """Collects the file's lists. Their entries refer to each other by position."""

    def __init__(self) -> None:
        self.errors: list[Entry] = []
        self.correlations: list[Entry] = []
        self.steps: list[Entry] = []
        self._errors: dict[tuple[Source, Joint | None], int] = {}
        self._joints: dict[Joint, int] = {}
        self._steps: dict[Node, int] = {}

    def result(self, result: Result) -> Entry:
        """Add the steps that lead to a result, and describe the result itself."""
        if not isinstance(result, Result):
            raise InputError(
                f"only results can be saved, and this is a {type(result).__name__}. Save a fit's "
                ".parameters or an analysis's .results, and make a plain value with measured()."
            )
        root, on_scale, warnings = node_of(result), on_scale_of(result), result.warnings
        for node in ancestry(root, stop=lambda each: each.value.ndim == 0):
            if node is root or any(map(_is_input, ancestry(node))):
                self._step(node)
        was_doubtful = any(each.operation == Tangent(is_doubtful=True) for each in ancestry(root))
        return {
            "name": result.name,
            # These two are for people and other programs. Loading works them out again.
            "value": write_array(result.value.magnitude),
            "u": write_array(result.u.magnitude),
            "unit": result.unit.text,
            "step": self._steps[root],
            "labels": None if result.index is None else write_labels(result.index),
            "temperature": kind_of(result),
            "on_scale": on_scale and [write_array(on_scale.value), on_scale.scale.text],
            "far_from_linear": was_doubtful or len(warnings) > len(notes_of(result)),
            "warnings": [
                {"text": str(note), **vars(note), "severity": int(note.severity)}
                for note in map(as_note, warnings)
            ],
        }

    def _step(self, node: Node) -> int:
        if node not in self._steps:
            self.steps.append(self._input(node) if node.leaf else self._computed(node))
            self._steps[node] = len(self.steps) - 1
        return self._steps[node]

    def _input(self, node: Node) -> Entry:
        assert node.leaf is not None
        errors = [
            {"error": self._error(t.source), "size": write_array(t.scale)} for t in node.terms
        ]
        unit = node.leaf.unit and node.leaf.unit.text
        stated = {"id": node.leaf.id, "name": node.leaf.name, "unit": unit, "errors": errors}
        return {"kind": "input", **stated, "value": write_array(node.value)}

    def _error(self, source: Source) -> int:
        joint = source.joint
        if joint and joint not in self._joints:
            self._joints[joint] = len(self.correlations)
            members = [member.id for member in joint.sources]
            self.correlations.append({"errors": members, "matrix": write_array(joint.matrix)})
        if (source, joint) not in self._errors:
            self._errors[source, joint] = len(self.errors)
            self.errors.append(
                {
                    "id": source.id,
                    "name": source.label,
                    "rows": list(source.shape),
                    "distribution": source.distribution.name,
                    "distribution_shape": float(source.distribution.shape),
                    "dof": write_array(source.dof),
                    "autocorrelation": float(source.autocorrelation),
                    "sample": source.pool,
                    "correlations": self._joints[joint] if joint else None,
                }
            )
        return self._errors[source, joint]

    def _computed(self, node: Node) -> Entry:
        """Describe a single value by its slopes to the inputs, and a series by its last step."""
        operation = node.operation
        known = [(i, self._steps[p]) for i, p in enumerate(node.parents) if p in self._steps]
        if node.value.ndim == 0:
            found = gradient(node)
            slopes = [
                {"of": self._step(leaf), "slope": write_array(found.get(leaf, 0.0))}
                for leaf in filter(_is_input, ancestry(node))
            ]
        elif known and isinstance(operation, Take):
            return {"kind": "rows", "of": known[0][1], "rows": operation.picks.tolist()}
        elif known and type(operation) is Running:
            return {"kind": "running sum", "of": known[0][1], "used": write_array(operation.used)}
        elif known and type(operation) is Windows:
            parts = ("used", "starts", "ends", "factors")
            windows = {key: write_array(getattr(operation, key)) for key in parts}
            return {"kind": "windows", "of": known[0][1], **windows}
        elif known and type(operation) is Mix:
            return {"kind": "matrix", "of": known[0][1], "matrix": write_matrix(operation.matrix)}
        elif isinstance(operation, Formula):
            each_row = operation.slopes_at(node)
            slopes = [{"of": step, "slope": write_array(each_row[i])} for i, step in known]
        else:
            slopes = [{"of": step, **_slopes_to(node, i)} for i, step in known]
        return {"kind": "linear", "value": write_array(node.value), "slopes": slopes}


def _is_input(node: Node) -> bool:
    """Tell whether budgets list the node."""
    return bool(node.leaf and (node.leaf.name or node.terms))


def _slopes_to(node: Node, place: int) -> Entry:
    """Find the slope of each row of a series to each row of one of its parents."""
    from scipy.sparse import eye_array

    assert node.operation is not None
    shape, others = node.parents[place].value.shape, range(len(node.parents))
    with np.errstate(all="ignore"):
        if not shape:
            moved = [np.ones(()) if each == place else None for each in others]
            return {"slope": write_array(node.operation.forward(node, moved))}
        # How noise of unit size would pass through the step is that matrix, in linear time.
        noise = NoisePattern(Source(shape=shape), np.ones(shape))
        found = node.operation.pattern(node, [noise if each == place else None for each in others])
        found = found and found.mapped(eye_array(node.value.size, format="csr"), node.value.shape)
        return {"matrix": write_matrix(found.matrix if found else _row_by_row(node, place))}


def _row_by_row(node: Node, place: int) -> Any:
    """Find the same matrix the slow way, with one reverse pass for each row."""
    from scipy.sparse import csr_array, vstack

    assert node.operation is not None
    rows, kept, size, width = [], 0, node.value.size, node.parents[place].value.size
    for row in range(size):
        if size * width > _MOST_TRIED or kept > _MOST_KEPT:
            raise InputError(
                f"each of these {size:,} rows depends on thousands of others, which is too much "
                "for a file. Save the inputs, or single values such as the series' mean."
            )
        weights = np.zeros(node.value.shape)
        weights.flat[row] = 1.0
        slopes = node.operation.reverse(node, weights)[place]
        rows.append(csr_array((1, width) if slopes is None else np.reshape(slopes, (1, width))))
        kept += rows[-1].nnz
    return vstack(rows)
