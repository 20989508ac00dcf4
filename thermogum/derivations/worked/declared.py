"""The first steps: the equations, their symbols and the check of units."""

from collections.abc import Iterable, Mapping, Sequence

from thermogum.derivations.language import functions as fn
from thermogum.derivations.language.dimensions import check_equation
from thermogum.derivations.language.equations import Equation
from thermogum.derivations.language.system import EquationSystem
from thermogum.derivations.solving.solved import SolvedSystem
from thermogum.derivations.typesetting import boxes
from thermogum.derivations.typesetting.blocks import Block, Line, Prose, Table, joined, prose
from thermogum.derivations.typesetting.boxes import Box, name
from thermogum.derivations.typesetting.steps import Step
from thermogum.derivations.typesetting.written import arranger_for, as_written

# A larger equation gets its common unit only, and not the unit of each part.
_LONGEST_CHECKED = 60


def declared_steps(solved_systems: Sequence[SolvedSystem], roles: dict[str, str]) -> list[Step]:
    """List the equations in use, their symbols and their unit check. Complete `roles`."""
    system = solved_systems[0].system
    used = sorted({n for each in solved_systems for step in each.steps for n in step.equations})
    ranks = arranger_for(system.equations, system.symbols).ranks
    inputs = (key for each in solved_systems for key in each.inputs)
    for key in sorted(inputs, key=lambda key: ranks.get(key, 0)):
        roles.setdefault(key, "constant" if system.is_exact_constant(key) else "input")
    for key in (key for number in used for key in system.equations[number].names):
        roles.setdefault(key, "intermediate")
    checks = tuple(_unit_check(system, number) for number in used)
    if not system.declared_units:
        checks = ("No quantity has a unit, so there is nothing to check.",)
    return [
        Step("Equations", more=equation_blocks(system, used)),
        Step("Symbols and units", more=(symbol_table(system, roles), *_si_note(system, roles))),
        Step("Unit check", more=checks),
    ]


def equation_blocks(system: EquationSystem, numbers: Iterable[int]) -> tuple[Block, ...]:
    """Show these equations as written, with the ranges of validity that apply to them."""
    blocks: list[Block] = []
    known: set[str] = set()
    for number in numbers:
        equation = system.equations[number]
        left, right = as_written(equation)
        blocks.append(Line(left, right, f"{'empirical ' * equation.empirical}({number + 1})"))
        known.update(equation.names)
    if ranges := [each for each in system.valid if known >= set(each.names)]:
        blocks.append("The model holds for:")
        blocks += [Line(as_written(each)[0], remark=_units_of(each)) for each in ranges]
    return tuple(blocks)


def symbol_table(system: EquationSystem, roles: Mapping[str, str]) -> Table:
    """Tabulate each symbol's meaning, unit and role, with the value of a constant."""
    rows = []
    for key, role in roles.items():
        if (constant := system.constants.get(key)) is not None and not constant.shape:
            value = constant.to(system.units[key]).value.magnitude
            role = prose("constant, ", boxes.number(value)) if role == "constant" else role
        symbol = prose(name(key))
        typed, unit = key * (symbol != key), str(system.units[key]) or "1"
        rows.append((symbol, typed, system.about.get(key, ""), unit, role))
    return Table.without_empty_columns(("symbol", "typed as", "meaning", "unit", "role"), rows)


def _si_note(system: EquationSystem, names: Iterable[str]) -> list[str]:
    """Say that later formulas are in SI units, if the declared units differ from those."""
    units = [system.units[key] for key in names]
    notes = ["temperatures in kelvin"] * any(unit.offset for unit in units)
    notes += ["values in coherent SI units"] * any(unit.scale != 1 for unit in units)
    return [f"From the solution on, the formulas use {' and '.join(notes)}."] if notes else []


def _unit_check(system: EquationSystem, number: int) -> str | Line:
    """Show an equation with the units in place of its symbols."""
    equation, tag = system.equations[number], f"({number + 1})"
    if equation.empirical:
        units = _units_of(equation)
        holds = prose("It holds for numbers with ", units, ".") if units else "It has no units."
        return prose(f"Equation {tag} is empirical, so its units are not checked. ", holds)
    common = boxes.unit(check_equation(equation, system.units))
    units_for = {key: boxes.unit(system.units[key].dimension) for key in equation.names}
    left, right = as_written(equation, units_for)
    if equation.left.is_Symbol:
        left = Box("units_of", (name(equation.left.name),))
    if fn.size(equation.left) + fn.size(equation.right) > _LONGEST_CHECKED:
        return prose(f"Both sides of equation {tag} are in ", common, ".")
    return Line(left, right, tag, (common,))


def _units_of(equation: Equation) -> Prose:
    """List an empirical equation's units, as in "h in W/(m²·K); T_i and T_s in °C"."""
    names: dict[str, list[str | Box]] = {}
    for key in sorted(equation.names, key=equation.text.find):
        if unit := str(equation.units.get(key, "")):
            names.setdefault(unit, []).append(name(key))
    parts = [part for unit, keys in names.items() for part in ("; ", joined(keys), f" in {unit}")]
    return prose(*parts[1:])
