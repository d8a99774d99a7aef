"""Runs mpc as users do, on any system."""

import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

IS_WINDOWS = sys.platform == "win32"
SAMPLES = Path(__file__).parent.parent / "sample_instances"
ENV = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
CAT = "import sys; [sys.stdout.buffer.write(open(path, 'rb').read()) for path in sys.argv[1:]]"
PROGRAMS = {
    "mpc": [sys.executable, "-P", "-m", "mpc_cli"],
    "python": [sys.executable, "-X", "utf8"],
    "cat": [sys.executable, "-S", "-c", CAT],
}
PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
if kernel.AttachConsole(int(sys.argv[1])):
    ignore = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(lambda event: 1)
    kernel.SetConsoleCtrlHandler(ignore, True)
    kernel.GenerateConsoleCtrlEvent(0, 0)
    kernel.TerminateProcess(ctypes.c_void_p(-1), 0)
"""
STOP_SIGNALS = [signal.SIGINT] if IS_WINDOWS else [signal.SIGINT, signal.SIGHUP, signal.SIGTERM]
STOP = STOP_SIGNALS[-1]
PATIENCE = 120  # Seconds. It only keeps a broken test from hanging.
REDIRECTIONS = {"<": ("stdin", "rb"), ">": ("stdout", "wb"), ">>": ("stdout", "ab")}


def needs_posix(feature):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"needs POSIX: {feature}")


def needs_linux(feature):
    return pytest.mark.skipif(sys.platform != "linux", reason=f"needs Linux, beyond POSIX: {feature}")


def _restore_default_signals():
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM, signal.SIGTSTP):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def child(command, env=ENV, gets_signals=True, **more):
    """A process that heeds signals even if the tests run under nohup. It ends with the block, and so do its own."""
    program, *arguments = map(str, command)
    if not IS_WINDOWS:
        more |= {"process_group": 0, "preexec_fn": _restore_default_signals}
    elif gets_signals:
        more |= {"creationflags": subprocess.CREATE_NO_WINDOW}  # A console of its own, for Ctrl-C.
    with subprocess.Popen([*PROGRAMS.get(program, [program]), *arguments], env=env, **more) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):  # macOS refuses to signal a group of zombies.
                process.kill() if IS_WINDOWS else os.killpg(process.pid, signal.SIGKILL)


def send(process, number):
    """On Windows there is only SIGINT, which is Ctrl-C in the process's console."""
    if IS_WINDOWS:
        subprocess.run([sys.executable, "-S", "-c", PRESS_CTRL_C, str(process.pid)], check=False)
    else:
        process.send_signal(number)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def bash(script, cwd=SAMPLES, input=None):
    """Run a script that needs a real shell, or its tools. No traceback may show."""
    if IS_WINDOWS:
        pytest.skip("needs POSIX: a shell and its tools")
    return _finished(script, [(["bash", "-o", "pipefail", "-c", script], {})], cwd, input)


def shell(line, cwd=SAMPLES, input=None, stdin=None):
    """Run a command line of the PROGRAMS, as bash would with pipefail. No traceback may show.

    It may have quotes, NAME=value, and the operators | < > >> && and ;. A backslash is part of a path.
    """
    words = shlex.shlex(line, posix=True, punctuation_chars=True)
    words.whitespace_split, words.escape, words.commenters = True, "", ""
    whole = subprocess.CompletedProcess(line, 0, "", "")
    for before, pipeline in _split(words, (";", "&&")):
        if before != "&&" or whole.returncode == 0:
            done = _finished(line, [_command(each) for _, each in _split(pipeline, ("|",))], cwd, input, stdin)
            whole.returncode = done.returncode
            whole.stdout += done.stdout
            whole.stderr += done.stderr
    return whole


def _split(words, operators):
    """The parts between the operators, each with the operator before it."""
    parts = [(None, [])]
    for word in words:
        parts.append((word, [])) if word in operators else parts[-1][1].append(word)
    return parts


def _command(words):
    """Its arguments; and its environment and redirections."""
    (_, arguments), *redirections = _split(words, REDIRECTIONS)
    env = dict(ENV)
    while assigned := re.fullmatch(r"(\w+)=(.*)", arguments[0]):
        env[assigned[1]] = assigned[2]
        del arguments[0]
    assert arguments[0] in PROGRAMS and not {"&", ">&", "||"} & set(arguments), "this line needs `bash`"
    return arguments, {"env": env} | {operator: path for operator, (path,) in redirections}


def _finished(line, commands, cwd, input, stdin=None):
    """Run the commands of a pipeline side by side."""
    with ExitStack() as stack:
        errors = stack.enter_context(tempfile.TemporaryFile())
        processes = []
        if stdin is None:
            stdin = subprocess.DEVNULL if input is None else subprocess.PIPE
        for arguments, settings in commands:
            streams = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": errors}
            for operator in settings.keys() & REDIRECTIONS:
                stream, mode = REDIRECTIONS[operator]
                streams[stream] = stack.enter_context(open(Path(cwd, settings[operator]), mode))
            started = child(arguments, settings.get("env", ENV), gets_signals=False, cwd=cwd, **streams)
            processes.append(stack.enter_context(started))
            if len(processes) > 1:
                stdin.close()
            stdin = processes[-1].stdout
        if pipe := processes[0].stdin:
            processes[0].stdin = None
            threading.Thread(target=_feed, args=(pipe, input.encode()), daemon=True).start()
        output = processes[-1].communicate(timeout=PATIENCE)[0] or b""
        status = next(filter(None, [process.wait(PATIENCE) for process in reversed(processes)]), 0)
        errors.seek(0)
        output, complaints = (text.decode(errors="replace").replace("\r\n", "\n") for text in (output, errors.read()))
    assert "Traceback" not in complaints, complaints
    return subprocess.CompletedProcess(line, status, output, complaints)


def _feed(pipe, data):
    with suppress(OSError), pipe:
        pipe.write(data)
