"""Digests that stay the same from process to process, and change when a value or its code does."""

import copyreg
import functools
import hashlib
import json
import numbers
import site
import sys
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fibreopt.batch.own_code import Recipe

# What Python and the libraries keep in a class for their own use.
_BOOKKEEPING = {
    *("__dict__", "__doc__", "__firstlineno__", "__module__", "__slotnames__", "__weakref__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl"),
}


def digest(plain: object) -> str:
    """The SHA-256 of JSON data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


class Describer:
    """Turns a value into JSON data that says all that could affect a run.

    The user's own functions and classes are described by their code and the globals that it reads,
    libraries by the file of their module, and Python and fibreopt by name.

    Attributes
    ----------
    user_modules : set of str
        The user's own modules that were met, which a remote worker may be unable to import.
    """

    def __init__(self) -> None:
        self.user_modules: set[str] = set()
        self._open: list[int] = []  # the objects being described, to cut cycles
        self._met: set[int] = set()  # functions and classes, each described once

    def describe(self, value: Any) -> Any:
        if value is None or isinstance(value, bool | str):
            return value
        if isinstance(value, numbers.Real):
            return int(value) if value % 1 == 0 else float(value)  # type: ignore[call-overload]
        if isinstance(value, bytes | bytearray):
            return {"bytes": hashlib.sha256(value).hexdigest()}
        if id(value) in self._open:
            return {"cycle": self._open.index(id(value))}
        self._open.append(id(value))
        try:
            return self._compound(value)
        finally:
            self._open.pop()

    def _compound(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return [self.describe(item) for item in value]
        if type(value) in (set, frozenset):
            in_order = sorted(value, key=lambda item: digest(Describer().describe(item)))
            return {"set": self.describe(in_order)}
        if type(value) in (dict, types.MappingProxyType):
            return {"dict": self.describe(list(value.items()))}
        if isinstance(value, types.ModuleType):
            return {"module": value.__name__, "file": self._file_digest(value.__name__)}
        if isinstance(value, types.CodeType):
            return self.describe([value.co_code, value.co_consts, value.co_names])
        if isinstance(value, type | types.FunctionType):
            return self._definition(value)
        if isinstance(value, Recipe):
            return {"made": self.describe([value.kind, value.arguments])}
        if isinstance(value, property):
            return self.describe([value.fget, value.fset])
        if isinstance(value, functools.cached_property):
            return self.describe(value.func)
        if hasattr(value, "__wrapped__"):  # static and class methods, and caches
            return self.describe(value.__wrapped__)
        return self._instance(value)

    def _instance(self, value: Any) -> Any:
        try:
            reducer: Any = copyreg.dispatch_table.get(type(value))
            parts = reducer(value) if reducer else value.__reduce_ex__(4)
        except TypeError:  # a lock or an open file, which has no state to compare
            return self.describe(type(value))
        if isinstance(parts, str):
            return {"name": parts, "file": self._file_digest(getattr(value, "__module__", None))}
        return self.describe([list(part) if isinstance(part, Iterator) else part for part in parts])

    def _definition(self, value: Any) -> Any:
        name, module = value.__qualname__, value.__module__
        if id(value) in self._met:
            return {"name": name}
        self._met.add(id(value))
        if isinstance(value, type):
            if not _is_users_source(module):
                return {"name": name, "file": self._file_digest(module)}
            members = {key: item for key, item in vars(value).items() if key not in _BOOKKEEPING}
            content = [value.__bases__, sorted(members.items())]
        else:
            content = [value.__defaults__, value.__kwdefaults__, list(_captured(value))]
            if not _is_users_source(module):
                return {
                    "name": name,
                    "file": self._file_digest(module),
                    "of": self.describe(content),
                }
            used = sorted(_names_in(value.__code__) & value.__globals__.keys())
            content += [value.__code__, [(key, value.__globals__[key]) for key in used]]
        self.user_modules.add(module)
        return {"name": name, "content": self.describe(content)}

    def _file_digest(self, module: str | None) -> str | None:
        if _is_named_only(module) or (file := _file_of(module)) is None:
            return None
        if module is not None and _is_users_source(module):
            self.user_modules.add(module)
        return hashlib.sha256(file.read_bytes()).hexdigest()


def _captured(function: types.FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            yield None


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(item) for item in code.co_consts if isinstance(item, types.CodeType))
    return set(code.co_names).union(*inner)


def _file_of(module: str | None) -> Path | None:
    name = getattr(sys.modules.get(module or ""), "__file__", None)
    return Path(name) if name and Path(name).is_file() else None


def _is_named_only(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    if package not in sys.stdlib_module_names:
        return package == "fibreopt"
    file = _file_of(module)  # the user's own module may bear a standard name
    return file is None or file.is_relative_to(sysconfig.get_path("stdlib"))


def _is_users_source(module: str | None) -> bool:
    if _is_named_only(module):
        return False
    file = _file_of(module)
    libraries = [*site.getsitepackages(), site.getusersitepackages()]
    return file is None or (file.suffix == ".py" and not any(map(file.is_relative_to, libraries)))
