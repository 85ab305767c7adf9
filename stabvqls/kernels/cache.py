"""Compiled kernels on disk. Every failure here costs only time."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from stabvqls.kernels import internals
from stabvqls.support.atomic import atomic_write


def enable(dispatcher: Any, kernel_modules: frozenset[str] = frozenset()) -> bool:
    """False if this numba has no way to."""
    return internals.keep_in(dispatcher, lambda folder: _Files(folder, dispatcher.py_func, kernel_modules))


class _Files:
    """A file for each signature, under a checksum of its content and of every source that went into it."""

    def __init__(self, folder: Path, function: Callable[..., Any], kernel_modules: frozenset[str]) -> None:
        self.folder, self.name = folder, f"{function.__module__}.{function.__name__}"
        modules = sorted(_reached(function.__module__, kernel_modules))
        sources = [Path(str(sys.modules[name].__file__)).read_bytes() for name in modules]
        self.stamp = hashlib.sha256(b"".join([_compiler_stamp(), *sources])).digest()

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        return pickle.loads(content[32:]) if content[:32] == self._checksum(content[32:]) else None

    def save(self, key: Any, value: Any) -> None:
        content = internals.dumps(value)
        with atomic_write(self._path(key)) as file:
            file.write(self._checksum(content) + content)

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self.stamp + content).digest()

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((key[:2], sys.version)).encode()).hexdigest()
        return self.folder / f"{self.name}.{digest[:16]}.nbc"


@cache
def _compiler_stamp() -> bytes:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join([numba.__version__.encode(), *sources])).digest()


@cache
def _reached(module: str, kernel_modules: frozenset[str]) -> frozenset[str]:
    """A module, and those whose kernels it can call. numba itself would miss a change in the latter."""
    values = vars(sys.modules[module]).values()
    used = {
        value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "") for value in values
    }
    return frozenset({module}).union(
        *(_reached(each, kernel_modules) for each in used & kernel_modules - {module})
    )
