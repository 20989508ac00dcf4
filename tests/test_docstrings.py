"""help() is enough to use anything public. pytest runs the examples as doctests."""

import inspect
import re

import pytest

import thermogum as tg
from tests.compatibility.interface import MODULES


def public_objects():
    for path in MODULES:
        module = tg
        for part in filter(None, path.split(".")):
            module = getattr(module, part)
        for key in module.__all__:
            name, value = ".".join(filter(None, ("tg", path, key))), getattr(module, key)
            if inspect.isfunction(value) or inspect.isclass(value):
                yield name, value
            for member, each in vars(value).items() if inspect.isclass(value) else ():
                each = getattr(each, "__func__", getattr(each, "func", each))
                if member[0] != "_" and (inspect.isfunction(each) or isinstance(each, property)):
                    yield f"{name}.{member}", each


PUBLIC = dict(public_objects())


def section(docstring, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^[A-Z][\w ]+\n---|\Z)", docstring, re.M | re.S)
    return found[1] if found else ""


def described(docstring):
    text = section(docstring, "Parameters") + section(docstring, "Attributes")
    heads = re.findall(r"^([*\w][*\w, ]*?)(?: :.*)?\n +\S", text, re.M)
    return {name.strip("* ") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    value = PUBLIC[name]
    docstring = inspect.getdoc(value) or ""
    assert docstring
    if isinstance(value, property) or (inspect.isclass(value) and issubclass(value, Exception)):
        return
    signature = inspect.signature(value)
    arguments = {each for each in signature.parameters if each[0] != "_"} - {"self", "cls"}
    assert sorted(arguments - described(docstring)) == []
    assert section(docstring, "Parameters") or not arguments
    assert section(docstring, "Examples")
    if inspect.isfunction(value) and signature.return_annotation not in (None, "None"):
        assert section(docstring, "Returns")
