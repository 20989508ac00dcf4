import io
import sys
import time

import pytest

from thermogum import progress as module
from thermogum.cli import main
from thermogum.models.ring.parameters import read_case
from thermogum.models.ring.settling import settle
from thermogum.progress import printing_with_progress, progress

SHOW_CURSOR = "\x1b[?25h"


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def wait_for(self, text):
        end = time.monotonic() + 20
        while text not in self.getvalue():
            assert time.monotonic() < end, self.getvalue()
            time.sleep(0.01)


@pytest.fixture
def terminal(monkeypatch):
    """Call it in the test, since pytest replaces the streams after the fixtures."""

    def attach(patience=0.01):
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setattr(module, "_PATIENCE_SECONDS", patience)
        monkeypatch.setattr(sys, "stderr", Terminal())
        return sys.stderr

    return attach


def test_one_long_step_is_shown_with_the_work_around_it(terminal):
    screen = terminal()
    with progress("Outer"), progress("Inner", 4) as report:
        report(1)
        screen.wait_for("25%")
    assert "Outer" in screen.getvalue()


def test_short_work_shows_nothing(terminal):
    screen = terminal(patience=60)
    with progress("Short", 2) as report:
        report(1)
    assert not screen.getvalue()


def test_a_pipe_gets_no_bar(monkeypatch, capsys):
    monkeypatch.setattr(module, "_PATIENCE_SECONDS", 0.001)
    with printing_with_progress("Long"):
        time.sleep(0.05)
        print("result")
    assert tuple(capsys.readouterr()) == ("result\n", "")


def test_printing_erases_the_bar_and_stays_on_its_own_stream(capsys, terminal, monkeypatch):
    screen = terminal()
    with printing_with_progress("Long"):
        screen.wait_for("Long")
        monkeypatch.setattr(module, "_PATIENCE_SECONDS", 60)
        print("result")
        assert SHOW_CURSOR in screen.getvalue().rpartition("Long")[2]
    assert capsys.readouterr().out == "result\n"


def test_an_interruption_leaves_the_terminal_in_order(terminal):
    screen = terminal()

    @progress("Long")
    def work():
        screen.wait_for("Long")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        work()
    assert SHOW_CURSOR in screen.getvalue().rpartition("Long")[2]


def test_every_command_shows_that_it_is_working(terminal, monkeypatch):
    screen = terminal()
    monkeypatch.setattr("builtins.print", lambda *_, **__: screen.wait_for("Working"))
    assert main(["models"]) == 0
    assert "Working" in screen.getvalue()


def test_a_ring_reports_each_switch_and_not_only_each_batch():
    case, shares = read_case(3, None), []
    settle(case.ring, case.initial_state(None), 20, shares.append)
    assert len(shares) >= 6
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] <= 1
