"""The models and answers that a command is given."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import click

from .. import api
from ..core.errors import InputError
from ..core.system import system
from ..formats.source import Source
from ..formats.streams import Watcher
from ..model.answer import Answer
from ..model.model import KINDS, Model
from ..model.options import flag
from ..starts import read_start
from .flags import MATRIX_FLAGS
from .paths import STANDARD_INPUT


@dataclass(frozen=True)
class Input:
    """Where one model comes from: a file, or Matrix Market files."""

    path: str | None
    matrices: dict[str, str]
    format: str | None
    max_size: int | None
    place: str = ""  # In its batch.

    @property
    def paths(self) -> list[str]:
        return [self.path] if self.path is not None else list(self.matrices.values())

    @property
    def name(self) -> str:
        if self.path is not None:
            return self.path
        return ", ".join(self.matrices[kind] for kind in KINDS if kind in self.matrices)

    def read(self, watch: Watcher | None = None, threads: int | None = None) -> Model:
        if self.path is not None:
            return api.read(self.path, format=self.format, max_size=self.max_size, progress=watch, threads=threads)
        from ..formats.matrices import MatrixFiles

        return MatrixFiles(self.matrices, self.max_size, watch, threads).read()


def take_inputs(paths: tuple[str, ...], given: dict[str, Any]) -> list[Input]:
    """The models that the arguments and the input flags name."""
    matrices = {name: given[name] for name in MATRIX_FLAGS if given[name] is not None}
    if matrices:
        if paths:
            raise InputError(f"give a model file or {flag(next(iter(matrices)))}, not both")
        return [Input(None, matrices, given["format"], given["max_size"])]
    if not paths and _nothing_is_piped_in():
        command = click.get_current_context().command_path
        raise InputError(f"{command} needs a model file, or one piped in, as in: {command} model.mps")
    if paths.count("-") > 1:
        raise InputError("standard input ('-') can be read only once")
    places = [f"[{k + 1}/{len(paths)}] " for k in range(len(paths))] if len(paths) > 1 else [""]
    return [
        Input(path, {}, given["format"], given["max_size"], place)
        for path, place in zip(paths or ["-"], places, strict=True)
    ]


def read_text(path: str) -> tuple[bytes, str]:
    """An answer file's content, and its name for messages."""
    if path == "-" and _nothing_is_piped_in():
        raise InputError("the answer should be piped in, as in: mpc solve model.mps | mpc verify model.mps -")
    source = Source(path)
    return source.parse(Source.text), source.name


def read_answer(path: str) -> Answer:
    return Answer.from_json(*read_text(path))


def read_start_file(path: str) -> Answer:
    if path == "-" and _nothing_is_piped_in():
        raise InputError("the start should be piped in, as in: mpc solve old.mps | mpc solve new.mps --start -")
    return read_start(Source(path))


def _nothing_is_piped_in() -> bool:
    return sys.stdin is None or system.is_terminal(STANDARD_INPUT)
