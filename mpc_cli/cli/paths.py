"""Keeps a job from writing over its inputs or any other model, and its outputs from writing over each other."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterable, Iterator, Mapping

from ..core.errors import InputError
from ..core.system import system

STANDARD_INPUT = 0
STANDARD_OUTPUT = 1
STANDARD_ERROR = 2
HOLD_RESULTS = ("-o", "--output-dir", "--solution", "--checkpoint", "--trace")

Identity = tuple[int, int] | str  # A device and an inode; or, for a file that has none yet, its real path.


def descriptor_named(path: str) -> int | None:
    """The file descriptor that an output's path stands for, if it stands for one."""
    if numbered := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path):
        return int(numbered[1])
    return {"-": STANDARD_OUTPUT, "/dev/stdout": STANDARD_OUTPUT, "/dev/stderr": STANDARD_ERROR}.get(path)


def check_paths(inputs: Iterable[str | None], outputs: Mapping[str, str | list[str] | None]) -> None:
    """`outputs` has the path of each flag, or its paths, or None. A terminal, or /dev/null, may be shared."""
    read = {_identity(STANDARD_INPUT if path == "-" else path, only_files=True) for path in inputs if path}
    written: dict[Identity, str] = {}
    for flag, path in _with_flags(outputs):
        descriptor = descriptor_named(path)
        identity = _identity(path if descriptor is None else descriptor)
        if identity is None:
            continue
        name = "standard output" if path == "-" else path
        if identity in read:
            raise InputError(f"{name}: is an input too, and would be lost; choose another output")
        if written.setdefault(identity, flag) != flag:
            raise InputError(f"{name}: {written[identity]} and {flag} must name different files")
        if descriptor is None and flag in HOLD_RESULTS:
            _check_holds_no_model(flag, path)


def _with_flags(outputs: Mapping[str, str | list[str] | None]) -> Iterator[tuple[str, str]]:
    """Each path that is given, with its flag."""
    for flag, paths in outputs.items():
        if isinstance(paths, list):
            yield from ((flag, path) for path in paths)
        elif paths:
            yield flag, paths


def _check_holds_no_model(flag: str, path: str) -> None:
    """The shell turns `-o *.lp` into a command that would replace the first model."""
    from ..formats import holds_model

    if os.path.isfile(path) and holds_model(path):
        raise InputError(f"{path}: is a model, and would be lost; give {flag} the name of the file to write")


def _identity(place: str | int, only_files: bool = False) -> Identity | None:
    try:
        about = os.stat(place)
    except (OSError, ValueError):
        return _by_path(place) if not only_files else None
    is_of_interest = stat.S_ISREG(about.st_mode) if only_files else not stat.S_ISCHR(about.st_mode)
    if not is_of_interest:
        return None
    return (about.st_dev, about.st_ino) if about.st_ino else _by_path(place)  # Some network disks number no file.


def _by_path(place: str | int) -> str | None:
    return comparable(os.path.realpath(place)) if isinstance(place, str) and "\0" not in place else None


def comparable(path: str) -> str:
    """In a form that is the same for all spellings that this system takes for one."""
    return path.casefold() if system.IGNORES_CASE else path
