"""Which equation gives which unknown, and in what order."""

from collections.abc import Collection, Sequence

from thermogum.errors import ModelError, counted, listing


def blocks(
    names: Sequence[Sequence[str]], labels: Sequence[str], given: Collection[str], target: str
) -> list[tuple[list[int], list[str]]]:
    """The groups of equations that must be solved together for the target, in solving order.

    `names` lists each equation's quantities, its left side first.
    """
    unknowns = [[name for name in each if name not in given] for each in names]
    solver: dict[str, int] = {}
    for index in range(len(names)):
        visited: set[str] = set()
        if not _assign(index, unknowns, solver, visited):
            involved = sorted({index, *(solver[name] for name in visited)})
            excess = dict.fromkeys(n for i in involved for n in names[i] if n in given)
            fix = f"Leave out one of {listing(excess, 'or')}, or" if excess else "So"
            raise ModelError(
                f"the system is over-determined: {listing(labels[i] for i in involved)} "
                f"ha{'s' if len(involved) == 1 else 've'} {counted(len(visited), 'unknown')}. "
                f"{fix} drop an equation."
            )
    needs = {name: unknowns[index] for name, index in solver.items()}
    reach = {name: _reached(name, needs) for name in _reached(target, needs)}
    if free := [name for name in reach if name not in solver]:
        others = [
            name for name in reach if name not in (*free, target) and {*free} & {*reach[name]}
        ]
        if target in free:
            raise _under_determined(target, unknowns)
        instead = f", or instead as many of {listing(others)}" if others else ""
        raise _missing(target, free, instead)
    groups: dict[frozenset[str], list[str]] = {}
    for name in sorted(reach, key=lambda each: (len(reach[each]), solver[each])):
        groups.setdefault(frozenset(reach[name]), []).append(name)
    return [([solver[name] for name in group], group) for group in groups.values()]


def _under_determined(target: str, unknowns: Sequence[Sequence[str]]) -> ModelError:
    """The target has no equation of its own. Give it the first, to learn what is then missing."""
    first = next(index for index, each in enumerate(unknowns) if target in each)
    rest = [[name for name in each if name != target] for each in unknowns]
    solver = {target: first}
    for index in range(len(unknowns)):
        if index != first:
            _assign(index, rest, solver, set())
    reach = _reached(target, {name: unknowns[index] for name, index in solver.items()})
    missing = [name for name in reach if name not in solver] or reach[1:]
    return _missing(target, missing)


def _missing(target: str, names: Sequence[str], instead: str = "") -> ModelError:
    fix = "is missing. Give it" if len(names) == 1 else "are missing. Give them"
    return ModelError(
        f"the system is under-determined for {target}: {listing(names)} {fix}{instead}."
    )


def _assign(
    index: int, unknowns: Sequence[Sequence[str]], solver: dict[str, int], visited: set[str]
) -> bool:
    """Find an unknown for this equation, moving others along if need be (bipartite matching)."""
    for name in sorted(unknowns[index], key=solver.__contains__):
        if name not in visited:
            visited.add(name)
            if name not in solver or _assign(solver[name], unknowns, solver, visited):
                solver[name] = index
                return True
    return False


def _reached(start: str, needs: dict[str, list[str]] | dict[str, Sequence[str]]) -> list[str]:
    found = {start: None}
    queue = [start]
    for name in queue:
        fresh = [other for other in needs.get(name, ()) if other not in found]
        found |= dict.fromkeys(fresh)
        queue += fresh
    return queue
