"""The public interface, a line for each promise. Run this file to add new ones to the snapshot."""

import contextlib
import inspect
import io
import json
import shlex
from pathlib import Path

import typer

import thermogum as tg
from thermogum.cli import application, main

SNAPSHOT = Path(__file__).with_name("interface.txt")
EXAMPLES = Path(__file__).parents[2] / "examples"
MODULES = ("", "models", "models.catalogue", "models.ring", "models.wall", "plots", "records")
COMMANDS = (
    "evaluate convection.toml --trials 1000 --seed 1 --second-order",
    "derive y=2*x --value x=1 --u x=0.1",
    "plan coefficient.toml --vary dT --goal 10%",
    "sweep coefficient.toml --vary dT --over 1,2",
    "inspect wall-simulated.csv",
    "models",
    "models ashrae",
    "models hfp01",
    "uvalue wall-simulated.csv",
    "uvalue wall-simulated.csv --method all --layers wall-layers.toml",
    "uvalue --setup audit/job.toml",
    "uvalue wall-simulated.csv --hours 18:00-07:00 --design-value 1.2",
    "uvalue wall-simulated.csv --method storage --layers wall-layers.toml --whole-days end",
    "uvalue wall-simulated.csv --method lumped --exposure sunlit --installation typical",
    "design timber-frame.toml --measured '0.3 W/m2K' --measured-u 5%",
    "design wall-layers.toml",
    "predict layer-simulated.csv --layers brick-layer.toml",
    "wind",
    "thermogram facade-simulated.jpg --region wall=50,10,110,48",
    "uvalue facade-simulated.jpg --method albatici --value T_i=20 --value T_e=0 --value v=0.3",
    "surface surface-simulated.csv --value eps=0.95 --value H=2.5 --value L=3.5",
    "layer layer-simulated.csv --value d=0.11",
    "gap gap-simulated.csv",
    "room room-simulated.csv --value length=5.44 --value width=5.44 --value height=2.4",
    "ring --rooms 2",
)
# Outside `evaluate` these hold the keys that it shows, or the names of the data's own columns.
SHARED = ("results.*.", "checks.", "columns.")


def arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    places = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    keywords = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    required = [p.name for p in parameters if p.default is p.empty and p.name in places + keywords]
    yield f"{name} requires ({', '.join(required)})"
    yield from (f"{name} takes {each} in place {place}" for place, each in enumerate(places, 1))
    yield from (f"{name} takes {each}" for each in keywords)


def python_names():
    for path in MODULES:
        module = tg
        for part in filter(None, path.split(".")):
            module = getattr(module, part)
        for key in module.__all__:
            name, value = ".".join(filter(None, ("tg", path, key))), getattr(module, key)
            yield name
            if inspect.isfunction(value) or key in ("Model", "Network", "Start", "Wall"):
                yield from arguments(name, value)
            if inspect.isclass(value) and not issubclass(value, Exception):
                members = dict.fromkeys(inspect.get_annotations(value)) | vars(value)
                for member in (each for each in members if not each.startswith("_")):
                    yield f"{name}.{member}"
                    if inspect.isfunction(members[member]):
                        yield from arguments(f"{name}.{member}", members[member])


def options():
    for name, command in typer.main.get_command(application()).commands.items():
        flags = (flag for each in command.params for flag in each.opts if flag.startswith("-"))
        yield from (f"thermogum {name} {flag}" for flag in flags)


def keys(value, path=""):
    for item in value if isinstance(value, list) else ():
        yield from keys(item, path)
    for key, item in value.items() if isinstance(value, dict) else ():
        yield path + key
        yield from keys(item, "results.*." if path == "results." else f"{path}{key}.")


def json_keys():
    for line in COMMANDS:
        with contextlib.chdir(EXAMPLES), contextlib.redirect_stdout(io.StringIO()) as out:
            assert main([*shlex.split(line), "--json"]) == 0, line
        found, name = json.loads(out.getvalue()), line.split()[0]
        own = name in ("evaluate", "inspect")
        yield from (f"json {name}: {k}" for k in keys(found) if own or not k.startswith(SHARED))
        yield from (f"json {name}: check {each['name']}" for each in found.get("checks", ()))


def promises():
    return {*python_names(), *options(), *json_keys()}


if __name__ == "__main__":
    earlier = SNAPSHOT.read_text("utf-8").splitlines() if SNAPSHOT.exists() else []
    SNAPSHOT.write_text("\n".join(sorted({*earlier, *promises()})) + "\n", "utf-8")
