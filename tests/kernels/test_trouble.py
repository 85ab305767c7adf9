"""Kernels survive Ctrl-C, a numba that lacks its private names, and time limits that compiling would eat."""

import importlib
import signal
import sys
import threading
import time
import warnings
from collections import namedtuple

import numba
import numpy as np
import pytest

import stabvqls as sv
from stabvqls.kernels import compiler, internals, jit, lanes, pauses

Pair = namedtuple("Pair", "first second")


@pytest.fixture(autouse=True, scope="module")
def whole_numba():
    """numba imports most of itself when it first compiles, and needs its own names for that."""
    numba.njit(lambda: 0)()


@pytest.fixture(autouse=True)
def fresh(monkeypatch):
    monkeypatch.setattr(jit, "_compiled", {})
    monkeypatch.setattr(pauses, "_has_warned", False)


@jit.lean_kernel
def shifted(table):
    rows = lanes.by_row(table)
    rows[0] = rows[0] + 1.0


def without(module, *path):
    def remove(patch):
        owner = importlib.import_module(f"numba.core.{module}")
        for name in path[:-1]:
            owner = getattr(owner, name)
        patch.delattr(owner, path[-1])

    return remove


def broken(name):
    """numba needs these methods itself, so it is our use of them that is made to fail."""
    return lambda patch: patch.setattr(internals, name, lambda *_: None.gone)


LOSSES = {
    "FunctionCache": (without("caching", "FunctionCache"), "compiles anew"),
    "cache_path": (without("caching", "Cache", "cache_path"), "compiles anew"),
    "dumps": (without("serialize", "dumps"), None),
    "Conversion": (without("typeconv", "Conversion"), None),
    "enable_caching": (without("dispatcher", "Dispatcher", "enable_caching"), None),
    "_nrt": (without("cpu", "CPUTargetOptions"), None),
    "compile": (broken("around_compiling"), "Python interprets"),
    "make_array": (broken("array_fields"), "Python interprets"),
    "populate_array": (broken("array_view"), "Python interprets"),
}


@pytest.mark.parametrize("name", LOSSES)
def test_a_missing_name_costs_only_time_and_one_warning(monkeypatch, tmp_path, name):
    def run_twice():
        # numba remembers the code of an overload, so each case has a type of its own.
        table = lanes.new_table(1).reshape(*[1] * list(LOSSES).index(name), 1, 16)
        for _ in range(2):
            jit._compiled.clear()
            jit.fastest(shifted, 1e9)(table)
        return table.ravel().tolist()

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    remove, warning = LOSSES[name]
    remove(monkeypatch)
    with warnings.catch_warnings(record=True, action="always") as caught, compiler.forgiving_caches():
        assert run_twice() == [2] * 16
    assert [warning in str(each.message) for each in caught] == [True] * bool(warning)
    assert bool(list(tmp_path.rglob("*.nbc"))) == (warning is None)


def test_another_package_imports_without_a_dispatcher_class(monkeypatch):
    monkeypatch.delattr(numba.core.dispatcher, "Dispatcher")
    with compiler.forgiving_caches():
        assert not hasattr(numba.core.dispatcher, "Dispatcher")


def test_without_numba_python_interprets(monkeypatch):
    monkeypatch.delattr("stabvqls.kernels.compiler")
    monkeypatch.setitem(sys.modules, "stabvqls.kernels.compiler", None)
    monkeypatch.setattr(jit, "FIRST_PATIENCE_SECONDS", 0)
    with pytest.warns(sv.InputWarning, match="Python interprets") as caught:
        assert sv.distance(sv.load("steane")).upper == 3
    assert len(caught) == 1


def wait_for(flag):
    """Until another thread sets the flag. The store keeps the compiler from reading it only once."""
    place = 1
    while not flag[flag[place]]:
        place = 3 - place
        flag[place] = 0


def named(flag):
    wait_for(flag)
    return Pair(flag.copy(), 1)


def arrays(flag):
    wait_for(flag)
    return flag.copy(), flag.copy()


def number(flag):
    wait_for(flag)
    return 1


@pytest.mark.parametrize("function", [named, arrays, number])
def test_ctrl_c_in_a_compiled_kernel_is_a_keyboard_interrupt(monkeypatch, tmp_path, function):
    def press():
        while flag[1] or flag[2]:
            time.sleep(0.001)
        signal.raise_signal(signal.SIGINT)
        flag[0] = 1

    monkeypatch.setattr(jit, "KERNELS", [*jit.KERNELS, wait_for])
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    for _ in ("the first call", "a later one"):
        flag = np.array([0, 0, 2])
        threading.Thread(target=press).start()
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012
            jit.fastest(function, 1e9)(flag)
            time.sleep(5)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert numba.extending.is_jitted(jit.fastest(function, 1)) == (function is number)


def test_ctrl_c_waits_for_the_compiler(monkeypatch):
    def pressing(*arguments):
        signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    original, table = compiler.compiled, lanes.new_table(1)
    monkeypatch.setattr(compiler, "compiled", pressing)
    with pytest.raises(KeyboardInterrupt):
        jit.fastest(shifted, 1e9)(table)
    assert table.tolist() == [[1] * 16]


def test_compiling_is_not_charged_to_a_time_limit(monkeypatch):
    def slow(dispatcher, wrap):
        def compile_for_an_hour(signature, original=dispatcher.compile):
            hours.append(1)
            return original(signature)

        dispatcher.compile = wrap(compile_for_an_hour)

    hours, monotonic = [], time.monotonic
    monkeypatch.setattr(internals, "around_compiling", slow)
    monkeypatch.setattr(
        pauses, "time", type("Clock", (), {"monotonic": lambda: monotonic() + 3600 * len(hours)})
    )
    for name in ("_seconds", "_changed"):
        monkeypatch.setattr(pauses, name, getattr(pauses, name))
    monkeypatch.setattr(jit, "FIRST_PATIENCE_SECONDS", 0)
    assert sv.distance(sv.load("bb:72"), max_seconds=600).is_exact
    assert hours
