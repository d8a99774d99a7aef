"""Where a batch's answers go: lines in the order of the inputs, or a file for each."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress

from ..core.errors import InputError
from .answer_files import answers_at
from .inputs import Input, read_text
from .job import Result
from .keeping import nothing_learnt
from .output import Output
from .paths import check_paths, comparable
from .report import Reporter


class Lines:
    """Each is written as soon as those before it are out. A file takes the place of the old one at the end."""

    def __init__(self, output: Output, inputs: Sequence[Input], resumes: bool, reporter: Reporter) -> None:
        self._output = output
        self._inputs = inputs
        self._reporter = reporter
        self._waiting: dict[int, bytes] = {}
        self._written = 0
        self._has_learnt = False
        stored = answers_at(output.path) if resumes and output.has_old_content else ()
        self._earlier = {answer.input: answer.text.encode() for answer in stored}

    def earlier(self, source: Input) -> bytes | None:
        return self._earlier.get(source.name)

    def put(self, number: int, result: Result) -> None:
        self._has_learnt |= result.has_learnt
        kept = None if result.has_learnt else self.earlier(self._inputs[number])
        self._waiting[number] = kept or result.line
        while self._written in self._waiting:
            self._output.write(self._waiting.pop(self._written), b"\n")
            self._written += 1

    def close(self) -> None:
        if self._has_learnt or not self._output.has_old_content:
            self._output.commit()
        else:
            self._reporter.notices([nothing_learnt(self._output)])


class Folder:
    """The answer for a.lp is a.lp.json. Each is written as soon as it is ready."""

    def __init__(self, folder: str, inputs: Sequence[Input], reporter: Reporter) -> None:
        self._folder = folder
        self._inputs = inputs
        self._reporter = reporter
        owners: dict[str, str] = {}
        for source in inputs:
            if source.paths[0] == "-":
                raise InputError("--output-dir names each answer after its model's file, and standard input has none")
            path = self.path_of(source)
            if (other := owners.setdefault(comparable(path), source.name)) != source.name:
                raise InputError(f"the answers of {other} and {source.name} would both be {path}; rename one")
        answers = list(map(self.path_of, inputs))
        check_paths((path for source in inputs for path in source.paths), {"--output-dir": answers})
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
        Output(self.path_of(inputs[0]))  # It refuses a folder that cannot be written.

    def path_of(self, source: Input) -> str:
        return os.path.join(self._folder, f"{os.path.basename(source.paths[0])}.json")

    def earlier(self, source: Input) -> bytes | None:
        with suppress(InputError):
            return read_text(self.path_of(source))[0].strip()
        return None

    def put(self, number: int, result: Result) -> None:
        """The record of an earlier failure is not worth keeping."""
        source = self._inputs[number]
        output = Output(self.path_of(source))
        old = self.earlier(source) if output.has_old_content else None
        if old and not result.has_learnt and b'"status": "error"' not in old:
            self._reporter.notices([nothing_learnt(output)])
        elif old != result.line:
            output.save(result.line, b"\n")

    def close(self) -> None:
        """Every answer is in its place already."""
