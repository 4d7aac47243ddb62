"""The public surface is that of interface.txt, whose lines may be added to but never changed.

`PYTHONPATH=tests python tests/test_interface.py` prints the surface as it is now.
"""

import ast
import dataclasses
import inspect
import re
from dataclasses import is_dataclass
from importlib.resources import files
from pathlib import Path
from typing import Protocol

from support import four_node

import fibreopt
from fibreopt.batch import study
from fibreopt.batch.runner import StudyProgress
from fibreopt.cli.main import build_parser
from fibreopt.io.options import Options
from fibreopt.methods.bound import BoundProgress
from fibreopt.methods.moves import MOVES
from fibreopt.model.design import Custom
from fibreopt.report.reviews.comparison import Comparison
from fibreopt.search.part_lookup import PARTS

PINNED = Path(__file__).with_name("interface.txt")
# Users are handed these, and read their attributes, but never make them.
ONLY_RETURNED = (
    "Bound",
    "Ilp",
    "MoveStatistics",
    "Outcome",
    "PlanResult",
    "Progress",
    "Result",
    "StudyResult",
    "WavelengthResult",
)
UNNAMED = {
    "bound's progress": BoundProgress,
    "run_study's progress": StudyProgress,
    "Design.custom": Custom,
    "compare's result": Comparison,
}


def is_public(name):
    return not name.startswith("_")


def call(name, parameters):
    """The positional parameters in one line, as their order counts, and a line for each keyword."""
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    yield f"{name}({', '.join(str(p) for p in plain if p.kind is not p.KEYWORD_ONLY)})"
    yield from (f"{name}(*, {p})" for p in plain if p.kind is p.KEYWORD_ONLY)


def compiled_constructor(kind):
    """A compiled class shows its constructor only in its stub."""
    stub = files("fibreopt").joinpath(*f"{kind.__module__}".split(".")[1:]).with_suffix(".pyi")
    classes = [node for node in ast.parse(stub.read_text("utf-8")).body if hasattr(node, "bases")]
    for node in next(node for node in classes if node.name == kind.__name__).body:
        if getattr(node, "name", "") == "__init__":
            for argument in *node.args.args, *node.args.kwonlyargs:
                argument.annotation = None
            return eval(f"lambda {ast.unparse(node.args)}: None")
    return lambda: None


def members(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if is_dataclass(kind) else []
    for member in filter(is_public, {*dir(kind), *fields}):
        if member not in fields and callable(value := getattr(kind, member)):
            yield from call(f"{name}.{member}", inspect.signature(value).parameters.values())
        else:
            yield f"{name}.{member}"


def describe(name, value, exported):
    if not inspect.isclass(value):
        yield from call(name, inspect.signature(value).parameters.values())
        return
    for base in value.__mro__[1:]:
        if base in (*exported, ValueError, Exception):
            yield f"{name} subclasses {base.__name__}"
    if issubclass(value, Exception):
        return
    yield from members(name, value)
    if name not in ONLY_RETURNED and Protocol not in value.__bases__:
        is_python = is_dataclass(value) or inspect.isfunction(value.__init__)
        constructor = value if is_python else compiled_constructor(value)
        yield from call(name, inspect.signature(constructor).parameters.values())


def command_lines():
    commands = next(action.choices for action in build_parser()._actions if action.choices)
    for command, parser in commands.items():
        for action in parser._actions:
            for word in action.option_strings or [action.metavar]:
                start = f"fibreopt {command} {word}"
                yield start + (" (required)" if action.required else "")
                yield from (f"{start} {choice}" for choice in action.choices or ())


def surface():
    exported = {name: getattr(fibreopt, name) for name in fibreopt.__all__}
    for home in "moves", "parts":
        module = getattr(fibreopt, home)
        exported |= {f"{home}.{name}": getattr(module, name) for name in module.__all__}
    lines = set(command_lines())
    for name, value in exported.items():
        lines.update(describe(name, value, exported.values()))
    for name, kind in UNNAMED.items():
        lines.update(members(name, kind))
    lines.update(f"Ilp.{name}" for name in vars(fibreopt.build_ilp(four_node())) if is_public(name))
    lines.update(f"read(*, {field.name})" for field in dataclasses.fields(Options))
    lines.update(f"move named {name}" for name in MOVES)
    lines.update(f"{kind} named {name}" for kind, part in PARTS.items() for name in part.built_in)
    lines.update(f"study key {key}" for key in study._KEYS)
    cimports = re.sub("#.*", "", (files("fibreopt.core") / "api.pxd").read_text("utf-8"))
    lines.update(f"cimport {name}" for name in re.findall(r"\b[A-Z]\w+", cimports))
    return sorted(lines)


def test_nothing_that_was_offered_is_gone_and_nothing_is_offered_by_accident():
    pinned, now = set(PINNED.read_text("utf-8").splitlines()), set(surface())
    assert sorted(pinned - now) == [], "this would break users' programs"
    assert sorted(now - pinned) == [], "make it private, or add it to interface.txt for good"


def test_each_keyword_of_solve_that_text_can_give_has_a_flag_of_its_name():
    keywords = set(inspect.signature(fibreopt.solve).parameters)
    flags = {line.split()[2] for line in command_lines() if line.startswith("fibreopt solve")}
    without = {name for name in keywords if f"--{name.replace('_', '-')}" not in flags}
    assert without == {"problem", "stop", "cost", "rule", "callback", "autosave", "q"}


if __name__ == "__main__":
    print(*surface(), sep="\n")
