import doctest
import re

import nbclient
import nbformat
import pytest

import kdp


@pytest.mark.parametrize("page", ["docs/python.md", "python/README.md", "python/kdp/__init__.py"])
def test_every_example_prints_what_its_page_says(project, page, monkeypatch):
    monkeypatch.chdir(project)
    text = kdp.__doc__ if page.endswith(".py") else (project / page).read_text(encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(re.sub("(?m)^```.*", "", text), {}, page, page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted > 0 and outcome.failed == 0


@pytest.mark.filterwarnings("ignore")
def test_the_notebook(project, tmp_path):
    notebook = nbformat.read(project / "examples/roster.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert all(part in shown for part in ("solve: optimal", "<svg", "<table", "kdp::infeasible"))
    assert not [output for output in outputs if output.get("name") == "stderr"]
