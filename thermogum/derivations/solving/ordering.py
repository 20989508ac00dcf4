"""Which equation gives which unknown, and in what order."""

from collections.abc import Collection, Mapping, Sequence

from thermogum.errors import ModelError, counted, listing


def solving_order(
    names: Sequence[Sequence[str]], labels: Sequence[str], given: Collection[str], target: str
) -> list[tuple[list[int], list[str]]]:
    """Group the equations that must be solved together, each group with its unknowns.

    `names` lists each equation's quantities, its left side first.
    """
    unknowns = [[name for name in each if name not in given] for each in names]
    equation_of: dict[str, int] = {}
    for index in range(len(names)):
        visited: set[str] = set()
        if not _assign(index, unknowns, equation_of, visited):
            involved = sorted({index, *(equation_of[name] for name in visited)})
            excess = dict.fromkeys(n for i in involved for n in names[i] if n in given)
            fix = f"Leave out one of {listing(excess, 'or')}, or" if excess else "So"
            raise ModelError(
                f"the system is over-determined: {listing(labels[i] for i in involved)} "
                f"ha{'s' if len(involved) == 1 else 've'} {counted(len(visited), 'unknown')}. "
                f"{fix} drop an equation."
            )
    needs = {name: unknowns[index] for name, index in equation_of.items()}
    depends_on = {name: _dependencies(name, needs) for name in _dependencies(target, needs)}
    if free := [name for name in depends_on if name not in equation_of]:
        others = [
            name
            for name in depends_on
            if name not in (*free, target) and {*free} & {*depends_on[name]}
        ]
        if target in free:
            raise _under_determined(target, unknowns)
        instead = f", or instead as many of {listing(others)}" if others else ""
        raise _missing_inputs(target, free, instead)
    groups: dict[frozenset[str], list[str]] = {}
    for name in sorted(depends_on, key=lambda each: (len(depends_on[each]), equation_of[each])):
        groups.setdefault(frozenset(depends_on[name]), []).append(name)
    return [([equation_of[name] for name in group], group) for group in groups.values()]


def _under_determined(target: str, unknowns: Sequence[Sequence[str]]) -> ModelError:
    """Say what would be missing if the target took the first equation that has it."""
    first = next(index for index, each in enumerate(unknowns) if target in each)
    rest = [[name for name in each if name != target] for each in unknowns]
    equation_of = {target: first}
    for index in range(len(unknowns)):
        if index != first:
            _assign(index, rest, equation_of, set())
    depends_on = _dependencies(
        target, {name: unknowns[index] for name, index in equation_of.items()}
    )
    missing = [name for name in depends_on if name not in equation_of] or depends_on[1:]
    return _missing_inputs(target, missing)


def _missing_inputs(target: str, names: Sequence[str], instead: str = "") -> ModelError:
    fix = "is missing. Give it" if len(names) == 1 else "are missing. Give them"
    return ModelError(
        f"the system is under-determined for {target}: {listing(names)} {fix}{instead}."
    )


def _assign(
    index: int, unknowns: Sequence[Sequence[str]], equation_of: dict[str, int], visited: set[str]
) -> bool:
    """Find an unknown for this equation, moving others along if need be (bipartite matching)."""
    for name in sorted(unknowns[index], key=equation_of.__contains__):
        if name not in visited:
            visited.add(name)
            if name not in equation_of or _assign(
                equation_of[name], unknowns, equation_of, visited
            ):
                equation_of[name] = index
                return True
    return False


def _dependencies(start: str, needs: Mapping[str, Sequence[str]]) -> list[str]:
    """List a name and all that it needs, directly or not."""
    found = {start: None}
    queue = [start]
    for name in queue:
        fresh = [other for other in needs.get(name, ()) if other not in found]
        found |= dict.fromkeys(fresh)
        queue += fresh
    return queue
