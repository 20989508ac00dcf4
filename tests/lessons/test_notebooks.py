"""The notebooks that `thermogum lessons` writes run in a real Jupyter kernel, and display well."""

import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from nbclient import NotebookClient

import thermogum
from thermogum.cli import main
from thermogum.lessons import read_lessons


class ThisPython(KernelSpecManager):
    """The user's own kernel named python3 may belong to another environment."""

    def get_kernel_spec(self, name):
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=command, language="python", display_name=name)


@pytest.fixture(scope="module")
def executed(tmp_path_factory):
    """One kernel serves all six, since the imports take longer than the lessons."""
    folder = tmp_path_factory.mktemp("course")
    assert main(["lessons", str(folder)]) == 0
    manager = KernelManager(kernel_spec_manager=ThisPython())
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MPLBACKEND", raising=False)
        patch.setenv("PYTHONPATH", str(Path(thermogum.__file__).parents[1]))
        patch.setenv("IPYTHONDIR", str(folder / "ipython"))
        manager.start_kernel(cwd=folder)
    notebooks = {}
    try:
        for path in sorted(folder.glob("*.ipynb")):
            notebook = nbformat.read(path, as_version=4)
            nbformat.validate(notebook)
            notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
            client = NotebookClient(notebook, km=manager, timeout=300, allow_errors=True)
            notebooks[path.stem] = client.execute()
            client.kc.stop_channels()
    finally:
        manager.shutdown_kernel(now=True)
    return notebooks


def test_every_cell_runs_and_shows_something_readable(executed):
    """One test for all six, so that parallel workers do not each start a kernel."""
    assert list(executed) == [lesson.name for lesson in read_lessons()]
    for name, notebook in executed.items():
        shown = set()
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            place = f"{name}:\n{cell.source}"
            assert cell.execution_count, place
            for output in cell.outputs:
                assert output.output_type != "error", f"{place}\n{output.evalue}"
                assert output.get("name") != "stderr", f"{place}\n{output.text}"
            data = [output.data for output in cell.outputs if "data" in output]
            plain = [each["text/plain"] for each in data if len(each) == 1]
            assert not [text for text in plain if re.search(r"^<|np\.float", text)], place
            pictures = sum("image/png" in each for each in data)
            assert bool(pictures) == bool(re.search(r"plots\.|plt\.", cell.source)), place
            shown.update(*data)
        assert "text/html" in shown, name
