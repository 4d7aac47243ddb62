"""The API reference is what the docstrings make, and the manual's code passes a type checker."""

import runpy
import subprocess
import sys

import pytest
from support import ROOT
from test_manual import BLOCK, PAGES

MAKER = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
TYPED = """
import fibreopt

run = fibreopt.solve(fibreopt.example()).design.run
seed: str = run["seed"]
run["sead"]
"""


def test_the_reference_is_up_to_date():
    assert MAKER["PAGE"].read_text("utf-8") == MAKER["page"](), "run `make reference`"


def test_a_section_of_a_docstring_becomes_a_list():
    docstring = "Adds.\n\nParameters\n----------\na, b : int\n    Two\n    numbers.\nc\n"
    listed = "- `a, b` (int): Two numbers.\n- `c`"
    assert list(MAKER["markdown"](docstring)) == ["Adds.", "**Parameters**", listed]


def test_mypy_passes_the_manual_and_knows_the_keys_of_a_run(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "typed.py").write_text(TYPED)
    for page in PAGES:
        blocks = [code for kind, code in BLOCK.findall(page.read_text("utf-8")) if kind == "python"]
        (tmp_path / f"page_{page.stem}.py").write_text("\n".join(blocks), "utf-8")
    command = [sys.executable, "-m", "mypy", "--allow-untyped-defs", *tmp_path.glob("*.py")]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    errors = [line.partition(": error")[0] for line in said.splitlines() if ": error" in line]
    assert [error.rpartition("/")[2] for error in errors] == ["typed.py:5", "typed.py:6"], said
