"""Build the manual as a site in build/site. Any warning, such as a broken link, fails the build.

The pages are copied to build/manual first, where the API reference and the lessons join them.
"""

import re
import shutil
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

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
    """Map each public name of a module to the place that defines it.

    The names are imported on first use, so a tool that only reads the source would miss them.
    """
    module = tg if path == "tg" else attrgetter(path.removeprefix("tg."))(tg)
    objects = {name: getattr(module, name) for name in sorted(module.__all__, key=str.casefold)}
    return {
        name: f"{value.__module__}.{value.__qualname__}"
        for name, value in objects.items()
        if callable(value)
    }


def api_page(path):
    entries = (
        f"::: {home}\n    options:\n      heading: {path}.{name}\n      toc_label: {name}\n"
        for name, home in public_objects(path).items()
    )
    return "\n".join([f"# {path}\n", "The examples assume `import thermogum as tg`.\n", *entries])


def collect_pages():
    shutil.rmtree(PAGES, ignore_errors=True)
    no_code = shutil.ignore_patterns("*.py", "__pycache__")
    shutil.copytree(ROOT / "docs", PAGES, ignore=no_code)
    shutil.copytree(ROOT / "thermogum/lessons", PAGES / "lessons", ignore=no_code)
    index = PAGES / "how-to/lessons.md"
    index.write_text(index.read_text("utf-8").replace("../../thermogum/", "../"), "utf-8")
    (PAGES / "api").mkdir()
    for path in PUBLIC_MODULES:
        (PAGES / f"api/{path}.md").write_text(api_page(path), "utf-8")


def missing_from_site():
    """List the public names that the built API reference does not show."""
    for path in PUBLIC_MODULES:
        shown = set(re.findall(r'id="([\w.]+)"', (SITE / f"api/{path}.html").read_text("utf-8")))
        yield from (name for name, home in public_objects(path).items() if home not in shown)


if __name__ == "__main__":
    collect_pages()
    build = [sys.executable, "-m", "zensical", "build", "--clean", "--strict"]
    if status := subprocess.run(build, cwd=ROOT).returncode:
        sys.exit(status)
    if missing := list(missing_from_site()):
        sys.exit(f"The API reference lacks {', '.join(missing)}.")
    print(f"Open {SITE / 'index.html'}")
