"""Writes reference.md from the public names' signatures and docstrings. `make reference` runs it.

A compiled class has its docstrings in the extension, and its signatures in its stub.
"""

import ast
import dataclasses
import functools
import inspect
import itertools
import re
import textwrap
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any, Protocol

import fibreopt
from fibreopt.model.run_record import RunRecord

PAGE = Path(__file__).with_name("reference.md")
INTRODUCTION = """# API reference

Every public name, with its docstring. `make reference` writes this page, so edit the docstrings.
"""
WIDTH = 100


def page() -> str:
    modules = fibreopt, fibreopt.moves, fibreopt.parts
    blocks = [INTRODUCTION.strip()]
    for module in modules:
        names = sorted(module.__all__, key=str.lower)
        blocks += [f"## {module.__name__}", *markdown(inspect.getdoc(module))]
        blocks.append(", ".join(f"[`{name}`](#{name.lower()})" for name in _unambiguous(names)))
        for name in names:
            blocks += entry(name, getattr(module, name))
    blocks += ["## The keys of Design.run", *markdown(inspect.getdoc(RunRecord))]
    return "\n\n".join(blocks) + "\n"


def entry(name: str, value: Any) -> Iterator[str]:
    """A method without a docstring is left out: it does what its base class or protocol says."""
    yield f"### {name}"
    if not inspect.isclass(value):
        yield _code(name, _signature(value))
        yield from markdown(inspect.getdoc(value))
        return
    if (constructor := _constructor(value)) is not None:
        yield _code(name, constructor)
    if bases := [base.__name__ for base in value.__mro__[1:] if _is_named(base)]:
        yield f"A subclass of `{bases[0]}`."
    yield from markdown(inspect.cleandoc(value.__doc__ or ""))
    for member, definition in vars(value).items():
        if member.startswith("_"):
            continue
        if isinstance(definition, property) and definition.__doc__:
            yield f"#### {name}.{member}"
            yield from markdown(inspect.getdoc(definition))
        elif inspect.isroutine(method := getattr(value, member, None)) and method.__doc__:
            yield f"#### {name}.{member}"
            yield _code(member, _inherited_stub(value, member) or _signature(method))
            yield from markdown(inspect.getdoc(method))


def markdown(docstring: str | None) -> Iterator[str]:
    """A numpydoc docstring: its prose as it is, and each section's entries as a list."""
    prose, *rest = re.split(r"\n\n(\w[\w ]*)\n-{3,}\n", (docstring or "").replace("``", "`"))
    if prose:
        yield prose
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        yield f"**{title}**"
        items = []
        for head, text in re.findall(r"^(\S.*)((?:\n(?: .*)?)*)", body, re.MULTILINE):
            names, _, kind = head.partition(" : ")
            start = f"- `{names}`" + (f" ({kind})" if kind else "")
            items.append(f"{start}: {' '.join(text.split())}" if text.strip() else start)
        yield "\n".join(items)


def _unambiguous(names: list[str]) -> list[str]:
    """`Bound` and `bound` share one anchor, and stand side by side."""
    return [next(group) for _, group in itertools.groupby(names, str.lower)]


def _is_named(kind: type) -> bool:
    return kind in (ValueError, Exception) or kind.__name__ in fibreopt.__all__


def _constructor(kind: type) -> str | None:
    if issubclass(kind, Exception) or Protocol in kind.__bases__:
        return None
    if dataclasses.is_dataclass(kind) or inspect.isfunction(kind.__init__):
        return _signature(kind).removesuffix(" -> None")
    return (_stub_signature(kind, "__init__") or "()").removesuffix(" -> None")


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [it for it in signature.parameters.values() if it.name != "self"]
    text = str(signature.replace(parameters=parameters))
    text = re.sub(r"\b(?:[a-z_]\w*\.)+(?=[A-Za-z_]\w*)", "", text)  # the modules of types
    text = re.sub(r"(: |-> )(['\"])(.*?)\2", r"\1\3", text)  # types that were named in quotes
    return text.replace("NoneType", "None")


@functools.cache
def _stub_methods(kind: type) -> dict[str, ast.FunctionDef]:
    stub = files("fibreopt").joinpath(*kind.__module__.split(".")[1:]).with_suffix(".pyi")
    classes = ast.parse(stub.read_text("utf-8")).body if stub.is_file() else []
    return {
        node.name: node
        for found in classes
        if isinstance(found, ast.ClassDef) and found.name == kind.__name__
        for node in found.body
        if isinstance(node, ast.FunctionDef)
    }


def _stub_signature(kind: type, method: str) -> str | None:
    if (node := _stub_methods(kind).get(method)) is None:
        return None
    arguments = re.sub(r"^self(, )?", "", ast.unparse(node.args)).replace("=", " = ")
    return f"({arguments}) -> {ast.unparse(node.returns)}".replace("_Route", "tuple[int, ...]")


def _inherited_stub(kind: type, method: str) -> str | None:
    bases = [base for base in kind.__mro__ if base.__module__.startswith("fibreopt.core")]
    return next(filter(None, (_stub_signature(base, method) for base in bases)), None)


def _code(name: str, signature: str) -> str:
    """On one line if it fits, and else with a line for each parameter."""
    if len(name + signature) > WIDTH:
        depth, lines = 0, [""]
        parameters, arrow, result = signature.partition(" -> ")
        for letter in parameters[1:-1]:
            depth += (letter in "([{") - (letter in ")]}")
            lines[-1] += letter
            if letter == "," and not depth:
                lines.append("")
        listed = textwrap.indent("\n".join(map(str.strip, lines)), "    ")
        signature = f"(\n{listed},\n){arrow}{result}"
    return f"```text\n{name}{signature}\n```"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
