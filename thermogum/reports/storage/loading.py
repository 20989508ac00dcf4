"""Reading a file of saved results back into a graph. Nothing in the file is run."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from thermogum.aliases import PathOrText
from thermogum.errors import InputError, RecordError, ThermogumError, located
from thermogum.notes import Note, Severity
from thermogum.propagation.arithmetic.operand import OnScale
from thermogum.propagation.graph.distributions import Distribution, distribution_name
from thermogum.propagation.graph.linear import Mix, Running, Take, Total, Windows
from thermogum.propagation.graph.node import Array, Leaf, Node, Term, apply, constant, noted
from thermogum.propagation.graph.row_by_row import Arithmetic
from thermogum.propagation.graph.sources import Joint, Source
from thermogum.propagation.graph.tangent import tangent
from thermogum.propagation.result import Result
from thermogum.propagation.unwrapping import changed
from thermogum.reports.storage.encoding import (
    FORMAT,
    VERSION,
    Entry,
    checksum,
    read_array,
    read_labels,
    read_matrix,
)
from thermogum.units import parse_unit

_DAMAGED = "the file is damaged: {}. Restore it from a backup, or save the results again."
_FOREIGN = "this is not a file that thermogum.save wrote{}."


def load(path: PathOrText) -> dict[str, Result]:
    """Read the results that `save` wrote.

    They stay correlated with each other, with results from other files, and with any that are
    still in memory. Monte Carlo draws their inputs from the saved distributions, but passes the
    draws through the saved sensitivities, and warns of that. It refuses a result that was saved
    with a doubt about the linear law.

    Parameters
    ----------
    path : str or path
        The file. One that is damaged, of another kind or from a newer format is refused.

    Returns
    -------
    dict of str to Result
        The results, under the names that they were saved with.

    Examples
    --------
    >>> import tempfile
    >>> import thermogum as tg
    >>> d = tg.measured(110, "mm", u=2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tg.save(f"{folder}/wall.json", {"twice": 2 * d})
    ...     tg.load(f"{folder}/wall.json")["twice"] - d
    (110.0 ± 2.0) mm
    """
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError('give the file\'s name, as in load("wall.json").')
    with located(Path(path).name or str(path)):
        content = _checked_content(Path(path))
        try:
            joints = [_joint(each) for each in content["correlations"]]
            sources = [_source(each, joints) for each in content["errors"]]
            nodes: list[Node] = []
            for step in content["steps"]:
                nodes.append(_node(step, nodes, sources))
            return {name: _result(each, nodes) for name, each in content["results"].items()}
        except (LookupError, TypeError, ValueError, AttributeError, ThermogumError):
            raise RecordError(_DAMAGED.format("its parts do not fit together")) from None


def _checked_content(path: Path) -> Entry:
    """Parse the file, and check its kind, its version and its checksum."""
    try:
        raw = path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RecordError(f"the file can't be opened ({cause}). Check its name.") from None
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError):
        if FORMAT.encode() in raw[:200].replace(b"\0", b"") or not raw.strip():
            raise RecordError(_DAMAGED.format("it is cut short, or is no longer JSON")) from None
        hint = ". It is a pickle: if you trust it, open it with pickle.load"
        raise RecordError(_FOREIGN.format(hint if raw[:1] == b"\x80" else "")) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise RecordError(_FOREIGN.format(". A report in JSON lacks the correlations"))
    version = content.get("version")
    if isinstance(version, int | float) and version > VERSION:
        raise RecordError(
            f"the file has version {version} of the format, which is newer than the {VERSION} that "
            "this thermogum reads. Upgrade thermogum."
        )
    if content.get("checksum") != checksum(content):
        raise RecordError(_DAMAGED.format("it has changed since it was saved"))
    return content


def _joint(stored: Entry) -> Joint:
    return Joint(tuple(map(Source, stored["errors"])), read_array(stored["matrix"]))


def _source(stored: Entry, joints: Sequence[Joint]) -> Source:
    return Source(
        stored["id"],
        stored["name"],
        tuple(stored["rows"]),
        Distribution(distribution_name(stored["distribution"]), stored["distribution_shape"]),
        float(stored["dof"]),
        stored["autocorrelation"],
        stored["sample"],
        None if stored["correlations"] is None else joints[stored["correlations"]],
    )


def _node(step: Entry, nodes: Sequence[Node], sources: Sequence[Source]) -> Node:
    """Build one step on the earlier ones."""
    match step["kind"]:
        case "input":
            terms = tuple(Term(sources[e["error"]], read_array(e["size"])) for e in step["errors"])
            unit = None if step["unit"] is None else parse_unit(step["unit"])
            return Node(read_array(step["value"]), leaf=Leaf(terms, step["name"], unit, step["id"]))
        case "linear":
            value = read_array(step["value"])
            return tangent(value, (_part(e, nodes[e["of"]], value.shape) for e in step["slopes"]))
        case "rows":
            parent = nodes[step["of"]]
            return apply(Take(np.array(step["rows"], dtype=int), parent.value.shape), parent)
        case "running sum":
            return apply(Running(read_array(step["used"]) != 0), nodes[step["of"]])
        case "windows":
            starts, ends = (read_array(step[key]).astype(int) for key in ("starts", "ends"))
            windows = Windows(
                read_array(step["used"]) != 0, starts, ends, read_array(step["factors"])
            )
            return apply(windows, nodes[step["of"]])
        case "matrix":
            return apply(Mix(read_matrix(step["matrix"])), nodes[step["of"]])
    raise ValueError(step["kind"])


def _part(stored: Entry, parent: Node, shape: tuple[int, ...]) -> tuple[Node, Array]:
    """Bring a parent to a step's shape. Return it with the slope that is left to apply."""
    if "matrix" in stored:
        flat = _reshaped(parent, (parent.value.size,))
        return _reshaped(apply(Mix(read_matrix(stored["matrix"])), flat), shape), np.ones(())
    slope = read_array(stored["slope"])
    if shape or not parent.value.ndim:
        return parent, slope
    used = np.broadcast_to(slope != 0, parent.value.shape)
    return apply(Total(used), apply(Arithmetic("*"), parent, constant(slope))), np.ones(())


def _reshaped(node: Node, shape: tuple[int, ...]) -> Node:
    if node.value.shape == shape:
        return node
    return apply(Take(np.arange(node.value.size).reshape(shape), node.value.shape), node)


def _result(stored: Entry, nodes: Sequence[Node]) -> Result:
    node, on_scale = nodes[stored["step"]], stored["on_scale"]
    if stored["far_from_linear"]:
        node = tangent(node.value, [(node, np.ones(()))], is_doubtful=True)
    notes = (
        Note(
            each["text"], each["code"], Severity(each["severity"]), each["option"], each["subject"]
        )
        for each in stored["warnings"]
    )
    index = stored["labels"] and read_labels(stored["labels"])
    return changed(
        Result(noted(node, notes), parse_unit(stored["unit"]), stored["name"], index),
        kind=stored["temperature"],
        on_scale=on_scale and OnScale(read_array(on_scale[0]), parse_unit(on_scale[1])),
    )
