"""Build the manual as a site in build/site. Any warning, such as a broken link, fails the build.

The pages are copied to build/manual first, where the API reference and the lessons join them.
"""

import inspect
import re
import shutil
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

from latex2mathml.converter import convert

import thermogum as tg

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "build/manual"
SITE = ROOT / "build/site"
PUBLIC_MODULES = (
    "tg",
    "tg.models",
    "tg.models.catalogue",
    "tg.models.wall",
    "tg.models.ring",
    "tg.records",
    "tg.plots",
)


def public_objects(path):
    """Collect the public functions and classes of a module, by name.

    The names are imported on first use, so a tool that only reads the source would miss them.
    """
    module = tg if path == "tg" else attrgetter(path.removeprefix("tg."))(tg)
    objects = {name: getattr(module, name) for name in sorted(module.__all__, key=str.casefold)}
    return {name: value for name, value in objects.items() if callable(value)}


def home(value):
    return f"{value.__module__}.{value.__qualname__}"


def api_page(path):
    entries = (
        f"::: {home(value)}\n    options:\n      heading: {path}.{name}\n      toc_label: {name}\n"
        for name, value in public_objects(path).items()
    )
    return "\n".join([f"# {path}\n", "The examples assume `import thermogum as tg`.\n", *entries])


def with_mathml(markdown):
    """Convert formulas between dollar signs, so that browsers show them without a script."""

    def formula(match):
        if match["code"]:
            return match[0]
        if match["fence"] == "$$":
            return convert(match["latex"], display="block")
        # Without the span, Markdown ends the paragraph after a formula that starts a line.
        return f"<span>{convert(match['latex'])}</span>"

    pattern = r"(?P<code>```.*?```)|(?P<fence>\$\$?)(?P<latex>.+?)(?P=fence)"
    return re.sub(pattern, formula, markdown, flags=re.S)


def collect_pages():
    shutil.rmtree(PAGES, ignore_errors=True)
    no_code = shutil.ignore_patterns("*.py", "__pycache__")
    shutil.copytree(ROOT / "docs", PAGES, ignore=no_code)
    shutil.copytree(ROOT / "thermogum/lessons", PAGES / "lessons", ignore=no_code)
    for lesson in (PAGES / "lessons").glob("*.md"):
        lesson.write_text(with_mathml(lesson.read_text("utf-8")), "utf-8")
    index = PAGES / "how-to/lessons.md"
    index.write_text(index.read_text("utf-8").replace("../../thermogum/", "../"), "utf-8")
    (PAGES / "api").mkdir()
    for path in PUBLIC_MODULES:
        (PAGES / f"api/{path}.md").write_text(api_page(path), "utf-8")


def is_public_member(name, member):
    return name[0] != "_" and (inspect.isroutine(member) or isinstance(member, property))


def missing_from_site():
    """List the public names, methods and properties that the built API reference does not show."""
    for path in PUBLIC_MODULES:
        shown = set(re.findall(r'id="([\w.]+)"', (SITE / f"api/{path}.html").read_text("utf-8")))
        for value in public_objects(path).values():
            members = [name for name, each in vars(value).items() if is_public_member(name, each)]
            expected = [home(value), *(f"{home(value)}.{name}" for name in members)]
            yield from (name for name in expected if name not in shown)


if __name__ == "__main__":
    collect_pages()
    build = [sys.executable, "-m", "zensical", "build", "--clean", "--strict"]
    if status := subprocess.run(build, cwd=ROOT).returncode:
        sys.exit(status)
    if missing := list(missing_from_site()):
        sys.exit(f"The API reference lacks {', '.join(missing)}.")
    print("Open build/site/index.html. To search, serve it: python3 -m http.server -d build/site")
