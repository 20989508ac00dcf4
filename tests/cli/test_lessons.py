import json
import re
from pathlib import Path

import pytest

from thermogum.lessons import read_lessons

LESSONS = read_lessons()


def test_without_a_folder_the_lessons_are_listed(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, _ = run("lessons")
    assert status == 0
    assert re.findall(r"^ +\d  (.+)", out, re.M) == [lesson.title for lesson in LESSONS]
    assert len(LESSONS) == 6
    assert not any(tmp_path.iterdir())


def test_the_notebooks_are_well_formed_and_hold_the_whole_lesson(run, tmp_path):
    """The keys are those that the schema of nbformat 4.5 requires."""
    folder = tmp_path / "new" / "course"
    assert run("lessons", folder)[0] == 0
    for lesson, path in zip(LESSONS, sorted(folder.iterdir()), strict=True):
        assert path.name == f"{lesson.name}.ipynb"
        notebook = json.loads(path.read_text("utf-8"))
        assert (notebook["nbformat"], notebook["nbformat_minor"]) == (4, 5)
        assert notebook["metadata"]["kernelspec"].keys() >= {"name", "display_name"}
        cells, parts = notebook["cells"], []
        assert len({cell["id"] for cell in cells}) == len(cells)
        for cell in cells:
            assert re.fullmatch(r"[\w-]{1,64}", cell["id"], re.ASCII)
            source, keys = "".join(cell["source"]), {"cell_type", "id", "metadata", "source"}
            assert "```" not in source
            if cell["cell_type"] == "code":
                keys, source = keys | {"execution_count", "outputs"}, f"```python\n{source}\n```"
            assert cell.keys() == keys
            parts.append(source)
        assert "\n\n".join(parts) + "\n" == lesson.text


def test_a_students_work_is_kept(run, tmp_path):
    own = tmp_path / f"{LESSONS[1].name}.ipynb"
    own.write_text("my answers")
    status, out, _ = run("lessons", tmp_path)
    assert (status, own.read_text()) == (0, "my answers")
    assert f"Kept {own}" in out
    assert out.count("Wrote") == 5


@pytest.mark.parametrize("name", ["notes.txt", "notes.txt/course"])
def test_a_file_is_no_folder(run, tmp_path, name):
    (tmp_path / "notes.txt").write_text("mine")
    status, _, err = run("lessons", tmp_path / name)
    assert status == 2
    assert "the folder can't be made" in err


def test_the_manual_links_to_each_lesson():
    page = (Path(__file__).parents[2] / "docs/how-to/lessons.md").read_text("utf-8")
    for lesson in LESSONS:
        assert f"[{lesson.title}](../../thermogum/lessons/{lesson.name}.md)" in page
