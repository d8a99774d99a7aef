"""The command on a pseudo-terminal."""

import os
import signal
from contextlib import suppress
from functools import partial

import pytest

from ..conftest import from_extra
from ..processes import ENV, SAMPLES, bash, needs_posix

pytestmark = needs_posix("a pseudo-terminal")

HIDE_CURSOR = "\x1b[?25l"
SHOW_CURSOR = "\x1b[?25h"


class Terminal:
    """Runs a command whose input and output are a terminal. Its pager marks each line."""

    def __init__(self, start_child, *command, **variables):
        ours, theirs = os.openpty()
        inherited = {name: value for name, value in ENV.items() if name != "NO_COLOR"}
        env = inherited | {"TERM": "xterm", "PAGER": "sed s/^/paged:/", "COLUMNS": "80", "LINES": "50"} | variables
        streams = dict.fromkeys(["stdin", "stdout", "stderr"], theirs)
        self.process = start_child(command, env=env, **streams)
        os.close(theirs)
        self._screen = ours
        self._shown = b""

    def read_until(self, text):
        """Returns what was shown since the last call."""
        while text.encode() not in self._shown:
            if not (more := os.read(self._screen, 4096)):  # So macOS tells of the end.
                raise OSError("the terminal is closed")
            self._shown += more
        shown = self._shown.decode(errors="replace")
        self._shown = b""
        return shown

    def finish(self):
        with suppress(OSError):  # The terminal has been closed.
            self.read_until("\0")
        os.close(self._screen)
        return self.process.wait(), self._shown.decode(errors="replace")


@pytest.fixture
def on_terminal(start_child):
    return partial(Terminal, start_child)


def test_with_no_model_it_does_not_wait_for_one(on_terminal):
    status, shown = on_terminal("mpc", "solve").finish()
    assert status == 2
    assert "needs a model file" in shown


def test_a_short_answer_is_indented_and_not_paged(on_terminal):
    _, shown = on_terminal("mpc", "solve", SAMPLES / "diet.mps").finish()
    assert '\n  "status": "optimal"' in shown
    assert "paged:" not in shown


def test_a_long_solve_shows_progress_and_its_answer_is_paged(hard_model, on_terminal):
    command = "mpc", "solve", hard_model, "--eps", "1e-12", "--time-limit", 1.5
    status, shown = on_terminal(*command).finish()
    assert status == 5
    assert "aiming for" in shown
    assert 'paged:  "status": "limit"' in shown
    assert "mpc show" in shown
    assert "\x1b" not in on_terminal(*command, NO_COLOR="1").finish()[1]


@pytest.mark.parametrize(
    ("pager", "mark"), [("cat | sed s/^/paged:/", "paged:"), ("cat --no-such-flag", ""), ("nonesuch", "")]
)
def test_the_pager_is_a_shell_command_whose_failure_loses_nothing(pager, mark, on_terminal):
    _, shown = on_terminal("mpc", "solve", SAMPLES / "diet.mps", PAGER=pager, LINES="10").finish()
    assert shown.count(f'\n{mark}  "status": "optimal"') == 1


def test_a_batch_shows_its_place(on_terminal):
    assert "[2/2]" in on_terminal("mpc", "solve", SAMPLES / "diet.mps", SAMPLES / "makespan.lp").finish()[1]


def test_a_distributed_answer_is_one_line(on_terminal):
    from_extra("mpi", "mpi4py")
    _, shown = on_terminal("mpc", "solve", "--distributed", SAMPLES / "diet.mps").finish()
    assert '{"format": "mpc-answer/1", "input": ' in shown


def test_ctrl_z_gives_the_cursor_back(hard_model, on_terminal):
    terminal = on_terminal("mpc", "solve", hard_model, "--eps", "1e-12", "--engine", "generic", "-o", os.devnull)
    before = terminal.read_until("aiming for")
    terminal.process.send_signal(signal.SIGTSTP)
    os.waitpid(terminal.process.pid, os.WUNTRACED)
    terminal.process.kill()
    shown = before + terminal.finish()[1]
    assert shown.rfind(SHOW_CURSOR) >= shown.rfind(HIDE_CURSOR)


@pytest.mark.parametrize("command", ["solve", "repair", "info"])
@pytest.mark.parametrize("model", ["warehouses.lp", "infeasible.mps"])
def test_lines_fit_the_terminal_and_keep_each_figure_with_its_name(command, model, on_terminal):
    output = () if command == "info" else ("-o", "/dev/null")
    _, shown = on_terminal("mpc", command, SAMPLES / model, *output, COLUMNS="50", NO_COLOR="1").finish()
    lines = [line for line in shown.splitlines() if str(SAMPLES) not in line]
    assert lines
    assert max(map(len, lines)) <= 50
    assert not any(line.endswith((" objective", " bound", " gap", "(newton,")) for line in lines)


def test_show_keeps_each_figure_with_its_name(tmp_path):
    files = f"{SAMPLES}/roads.csv {SAMPLES}/trips.csv"
    done = bash(f"cp {files} . && mpc flow {files} | COLUMNS=50 mpc show roads.csv trips.csv -", tmp_path)
    first, second, *_ = done.stdout.splitlines()
    assert first == "roads.csv, trips.csv: optimal,"
    assert second.startswith("    congestion 0.8")
