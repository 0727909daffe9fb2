"""Ctrl-C is a KeyboardInterrupt in Python and status 130 in a command, wherever it lands."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numba.core import serialize

import tapdist as api
from tapdist import ctrl_c
from tapdist.ctrl_c import heeding_ctrl_c

ORDER = Path(__file__).parents[2] / "examples" / "order.csv"


def press():
    signal.raise_signal(signal.SIGINT)


@pytest.fixture(autouse=True)
def _as_in_a_terminal():
    before, hook = signal.signal(signal.SIGINT, signal.default_int_handler), sys.unraisablehook
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert sys.unraisablehook is hook


@pytest.fixture
def pressed_in_a_kernel(monkeypatch):
    """The first Python code after a kernel is Numba's, which unpickles the type of its result."""

    class Memo(dict):
        def __getitem__(self, key):
            monkeypatch.undo()
            press()

    (order,) = api.load(ORDER, container="euro-pallet")
    api.pack(order, beam=2)
    monkeypatch.setattr(serialize, "_unpickled_memo", Memo())
    return order


def test_in_a_kernel_it_ends_a_command_in_silence(tapdist, pressed_in_a_kernel):
    status, out, err = tapdist("pack", ORDER, "--container", "euro-pallet", "--time", 5)
    assert (status, out) == (130, "") and "Error" not in err


@pytest.mark.parametrize("function", ["pack", "next_step", "ask"])
def test_in_a_kernel_it_reaches_the_calling_program(function, pressed_in_a_kernel):
    with pytest.raises(KeyboardInterrupt):
        getattr(api, function)(pressed_in_a_kernel, beam=2)
    assert api.pack(pressed_in_a_kernel, beam=1).steps


def test_so_does_what_a_handler_of_the_programs_own_raises(pressed_in_a_kernel):
    class Own(KeyboardInterrupt):
        pass

    def handler(number, frame):
        raise Own

    signal.signal(signal.SIGINT, handler)
    with pytest.raises(Own):
        api.pack(pressed_in_a_kernel, beam=2)
    assert signal.signal(signal.SIGINT, signal.default_int_handler) is handler


@pytest.mark.parametrize("instead", [ImportError, None])
def test_a_library_can_neither_disguise_nor_swallow_it(instead):
    with pytest.raises(KeyboardInterrupt), heeding_ctrl_c():
        try:
            press()
        except KeyboardInterrupt:
            if instead:
                raise instead from None


class Dropping:
    def __del__(self):
        press()


@pytest.mark.parametrize("place", ["destructor", "llvm"])
def test_where_it_cannot_be_raised_it_comes_just_after(place):
    went = []
    with pytest.raises(KeyboardInterrupt), heeding_ctrl_c():
        if place == "llvm":
            exec("press()", {"__name__": "llvmlite.binding.ffi", "press": press})
        else:
            Dropping()
        went.append("on")
        for _ in range(1000):
            threading.Event().wait(0.01)
        went.append("to the end")
    assert went == ["on"]


@pytest.mark.parametrize(("seconds", "is_whole"), [(600, True), (0, False)])
def test_an_import_gets_some_time_to_finish(tmp_path, monkeypatch, seconds, is_whole):
    (tmp_path / "pressing.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(ctrl_c, "_IMPORT_SECONDS", seconds)
    with pytest.raises(KeyboardInterrupt), heeding_ctrl_c():
        __import__("pressing")
    assert bool(sys.modules.pop("pressing", None)) == is_whole


def test_other_errors_and_other_threads_are_left_alone():
    with pytest.raises(SystemError), heeding_ctrl_c():
        raise SystemError
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(api.load, ORDER, container="euro-pallet").result()
