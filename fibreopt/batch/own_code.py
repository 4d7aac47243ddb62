"""A user's own code, which a study names as "package.module:Name"."""

import contextlib
import functools
import pkgutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib import invalidate_caches
from typing import Any

from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

CODE_KEYS = ("moves", "cost", "rule", "schedule", "acceptance", "selection", "stop", "q")


@dataclass(frozen=True)
class Recipe:
    """A class and its arguments. It is pickled as the instance that they make.

    So each run makes its own, and a compiled class travels even if its instances cannot.
    """

    kind: type
    arguments: Mapping[str, Any]

    def __reduce__(self) -> tuple[Callable[[], Any], tuple[()]]:
        return functools.partial(self.kind, **self.arguments), ()

    def __str__(self) -> str:
        return self.titled(self.kind.__name__)

    def titled(self, name: str) -> str:
        given = ", ".join(f"{key}={value}" for key, value in self.arguments.items())
        return f"{name}({given})" if given else name

    def make(self) -> Any:
        try:
            return self.kind(**self.arguments)
        except Exception as error:  # the user's code may raise anything
            raise InputError(f"cannot make {self}: {type(error).__name__}: {error}") from error


def names_code(value: object) -> bool:
    return isinstance(value, Mapping) or (isinstance(value, str) and ":" in value)


def imported(reference: str | Mapping[str, Any]) -> Any:
    """A `Recipe` for a class, which a table may give arguments, and anything else as it is."""
    arguments = dict(reference) if isinstance(reference, Mapping) else {"class": reference}
    name = arguments.pop("class", None)
    if not (isinstance(name, str) and names_code(name)):
        raise InputError(
            f'a table needs class = "package.module:Class" beside its arguments: {shown(reference)}'
        )
    try:
        invalidate_caches()  # the module may have been written since its folder was last searched
        found = pkgutil.resolve_name(name)
    except (Exception, SystemExit) as error:  # importing runs the user's code
        raise InputError(f"cannot import {name!r}: {type(error).__name__}: {error}") from error
    if isinstance(found, type):
        return Recipe(found, dict(sorted(arguments.items())))
    if arguments:
        raise InputError(f"{name!r} is not a class, so it takes no arguments")
    return found


@contextlib.contextmanager
def importable(folders: Iterable[str]) -> Iterator[None]:
    """Let modules be found in these folders too, here and in the workers started meanwhile.

    They come last, so that a user's file cannot stand in for a library.
    """
    added = [folder for folder in dict.fromkeys(folders) if folder not in sys.path]
    sys.path += added
    try:
        yield
    finally:
        sys.path[:] = [folder for folder in sys.path if folder not in added]
