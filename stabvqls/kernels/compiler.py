"""numba, with a cache on disk whose every failure costs only time."""

import hashlib
import inspect
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps
from numba.extending import register_jitable

from stabvqls.kernels import llvm, llvm_floats
from stabvqls.kernels.jit import KERNELS
from stabvqls.support.atomic import atomic_write

_registered: set[Callable[..., Any]] = set()
_lock = threading.RLock()


def compiled(function: Callable[..., Any]) -> Any:
    with _lock:
        for each in set(KERNELS) - _registered:
            register_jitable(error_model="numpy")(each)
            _registered.add(each)
        dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if isinstance(dispatcher, Dispatcher):
        _enable_caching(dispatcher)
    return dispatcher


@contextmanager
def forgiving_caches() -> Iterator[None]:
    """Give this cache to a package that compiles as it is imported. numba's own would raise."""
    with _lock:
        original, Dispatcher.enable_caching = Dispatcher.enable_caching, _enable_caching
        try:
            yield
        finally:
            Dispatcher.enable_caching = original


def _enable_caching(dispatcher: Any) -> None:
    # numba tries the install folder and then the user's cache folder, and raises if both are read-only.
    with suppress(Exception):
        dispatcher._cache = _Cache(dispatcher.py_func)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(Path(self.cache_path), function)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


class _CheckedFiles:
    """A file for each signature, under a checksum of its content and of every source that went into it."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self.folder, self.name = folder, f"{function.__module__}.{function.__name__}"
        sources = [
            Path(str(sys.modules[name].__file__)).read_bytes()
            for name in sorted(_sources(function.__module__))
        ]
        self.stamp = hashlib.sha256(b"".join([numba.__version__.encode(), *sources])).digest()

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        return pickle.loads(content[32:]) if content[:32] == self._checksum(content[32:]) else None

    def save(self, key: Any, value: Any) -> None:
        content = dumps(value)
        with atomic_write(self._path(key)) as file:
            file.write(self._checksum(content) + content)

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self.stamp + content).digest()

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((key[:2], sys.version)).encode()).hexdigest()
        return self.folder / f"{self.name}.{digest[:16]}.nbc"


@cache
def _sources(module: str) -> frozenset[str]:
    """A module, and those whose kernels it can call. numba itself would miss a change in the latter."""
    with_kernels = {each.__module__ for each in KERNELS}
    values = vars(sys.modules[module]).values()
    used = {
        value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "") for value in values
    }
    return frozenset({module, llvm.__name__, llvm_floats.__name__, __name__}).union(
        *map(_sources, used & with_kernels - {module})
    )
