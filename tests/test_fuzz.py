"""Nothing but a ThermogumError may come out of the parsers. THERMOGUM_FUZZ sets the rounds."""

import os
import random
import re
from pathlib import Path

import pytest

import thermogum as tg
from thermogum.propagation.formatting import budget_cells
from thermogum.reports.data import as_json
from thermogum.reports.outcome import Outcome
from thermogum.units import parse_unit

ROUNDS = int(os.environ.get("THERMOGUM_FUZZ", "150"))
MODELS = sorted((Path(__file__).parents[1] / "examples/gum").glob("*.toml"))
FUNCTIONS = "sin exp log sqrt abs sign sum mean cumsum re arg conj acos tanh coth"
FORMS = [
    *("({} + {})", "({} - {})", "{}*{}", "{}/{}", "({})^{}", "-{}", "min({}, {})", "atan2({}, {})"),
    *("complex({}, {})", "piecewise({}, {} < {}, {})", "diff({}, {})"),
    *(f"{name}({{}})" for name in FUNCTIONS.split()),
]
ATOMS = ["x", "x", "a", "b", "y", "0", "1", "2", "0.5", "1e300", "1e-300", "pi", "99"]
SCRAPS = [*"()[]{}=,.^*/-+<>%'\"\\ \n\0°²⁻µΔ", "**", "and", "1e999", "nan", "٣", "True"]
UNITS = ["W", "m", "K", "2", "-1", "/", "(", ")", "·", "^", "degC", "°F", "%", "1", "0", "dB", "e9"]
VALUES = [
    *("0", "-1", "1e308", "1e-320", "nan", "inf", "true", '""', '"x"', '"3%"', '"1 m"', '"degC"'),
    *("[]", "[1]", "[1, 2, 4]", '["a"]', "[[1], [2, 3]]", '[["V", "V", 1]]', "[[{}, [], 0]]"),
    *("{}", "{ u = 1 }", "[{ u = {} }]", "1979-05-27", "9" * 400, '"student_t"'),
]
KEYS = "u dof k noise bounds guess components sensor beta scale observations column positive"


def mutated(rng, text):
    for _ in range(rng.choice([0, 0, 1, 3])):
        place = rng.randrange(len(text) + 1)
        text = text[:place] + rng.choice(SCRAPS) + text[place + rng.randrange(2) :]
    return text


def formula(rng, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice(ATOMS)
    form = rng.choice(FORMS)
    return form.format(*(formula(rng, depth - 1) for _ in range(form.count("{}"))))


def try_equation(rng, folder):
    text = mutated(rng, f"{formula(rng, rng.choice([0, 1]))} = {formula(rng, 3)}")
    yield text
    model = tg.Model([text])
    values = {"x": [0.0, 1.0, -2.0], "a": 0.5, "b": 0.0, "y": 2.0}
    target = rng.choice(model.names or "y")
    inputs = {n: tg.measured(values.get(n, 1), u=0.1) for n in model.names if n != target}
    result = model.evaluate(target, inputs)
    repr(result), result.warnings, budget_cells(result), str(model.derive(target, inputs).steps)


def try_unit(rng, folder):
    text = mutated(rng, rng.choice(["", " "]).join(rng.choices(UNITS, k=rng.randint(1, 6))))
    yield text
    unit = parse_unit(text)
    assert parse_unit(unit.text).dimension == unit.dimension
    repr(tg.measured(1, text, u=f"1 {text}"))


def try_model_file(rng, folder):
    text = rng.choice(MODELS).read_text("utf-8")
    found = rng.choice(list(re.finditer(r'(\w+) = ("[^"]*"|\[.*\]|[-\d.e]+)', text)))
    key = rng.choice([found[1], found[1], rng.choice(KEYS.split())])
    kept = f"{found[0]}, " * (key != found[1] and rng.random() < 0.7)
    text = f"{text[: found.start()]}{kept}{key} = {rng.choice(VALUES)}{text[found.end() :]}"
    text = mutated(rng, text) if rng.random() < 0.3 else text
    yield text
    (folder / "model.toml").write_text(text, "utf-8")
    as_json(Outcome(tg.models.read_model(folder / "model.toml").evaluate()))


@pytest.mark.parametrize("attempt", [try_equation, try_unit, try_model_file])
def test_only_user_errors_come_out(attempt, tmp_path):
    escaped, accepted = [], 0
    for seed in range(ROUNDS):
        steps = attempt(random.Random(seed), tmp_path)
        text = next(steps)
        try:
            next(steps, None)
            accepted += 1
        except tg.ThermogumError:
            pass
        except Exception as error:
            escaped.append(f"seed {seed}: {error!r:.150} from {text!r:.150}")
    assert not escaped, "\n".join(escaped)
    assert accepted
