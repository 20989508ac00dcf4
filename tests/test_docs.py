"""The Python blocks and the thermogum commands of the README and the manual run.

What the pages link to or name exists.
"""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from tests.compatibility.interface import MODULES

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]


def read(path):
    return path.read_text("utf-8")


def prose(page):
    """The text without code blocks, links, and lines about other repositories."""
    return re.sub(r"(?s:```.*?```)|.*https://.*|\]\(.*?\)", "", read(page))


def python_files():
    folders = ("thermogum", "tests", "benchmarks", "docs")
    return [path for folder in folders for path in (ROOT / folder).rglob("*.py")]


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_code_runs(page, run, tmp_path, monkeypatch, capsys):
    """A block of text that follows code on its page is an excerpt of what that code prints."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names, printed = {}, ""
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", read(page), re.S | re.M):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "text" and printed:
            assert [line for line in code.splitlines() if line not in printed] == []
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", code)):
            Path(named[1]).write_text(code, "utf-8")
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if line.startswith("thermogum "):
                words = shlex.split(line.partition(" > ")[0], comments=True)
                status, printed, err = run(*words[1:])
                assert status == 0, f"{line}\n{err}"


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`.*?`", "", read(page), flags=re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_the_files_that_a_page_names_exist(page):
    folders = "thermogum|tests|benchmarks|examples|docs"
    paths = re.findall(rf"(?<![\w/])(?:{folders})/[a-z_][\w/.-]*\w", prose(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("name", ["docs/architecture.md", "CONTRIBUTING.md"])
def test_the_modules_that_the_guides_name_exist(name):
    """The guides leave out the start of a path where the context gives it."""
    sources = " ".join(f"/{path.relative_to(ROOT).as_posix()} " for path in python_files())
    named = set(re.findall(r"[\w/]+\.py\b|(?<=[`\s])(?:\w+/)+(?=[`\s])", read(ROOT / name)))
    assert named
    assert sorted(path for path in named if f"/{path}" not in sources) == []


def test_the_tests_that_the_manual_cites_exist():
    cited = {name for page in PAGES for name in re.findall(r"`(test_\w+)`", read(page))}
    defined = {name for path in python_files() for name in re.findall(r"def (\w+)", read(path))}
    assert cited
    assert sorted(cited - defined) == []


def test_the_site_lists_every_page():
    listed = set(re.findall(r'"([\w/.-]+\.md)"', read(ROOT / "zensical.toml")))
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in MANUAL}
    assert sorted(pages - listed) == []


def test_the_site_documents_every_public_module():
    listed = runpy.run_path(str(ROOT / "docs/build_site.py"))["PUBLIC_MODULES"]
    assert set(listed) == {f"tg.{path}".rstrip(".") for path in MODULES}
