"""The grammar of LP files (CPLEX style). The kernel takes the plain stretches; all that needs judgement is here."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..core._buffers import Buffer
from ..core.errors import quote
from ..model.model import Model
from ._lp import Collector
from ._lp_tokens import Lexer
from .lp_records import Extras, assemble
from .rule_records import SET_TYPES, RuleRecords
from .source import INFINITE, LineError, Source

MINIMIZE = (b"min", b"minimize", b"minimise", b"minimum")
MAXIMIZE = (b"max", b"maximize", b"maximise", b"maximum")
LOOKAHEAD = 8  # The tokens that the lexer can show.
NEARBY = 4  # A malformed token within so many is blamed for an error.
_SPELLINGS = {
    "constraints": "subject to, such that, st, s.t., st.",
    "lazy": "lazy constraints",
    "cuts": "user cuts",
    "bounds": "bounds, bound",
    "general constraints": "general constraints, general constraint",
    "general": "generals, general, gen, integers, integer, int",
    "binary": "binaries, binary, bin",
    "semi": "semi - continuous, semis, semi",
    "sos": "sos",
    "a piecewise linear objective": "pwlobj",
    "end": "end",
}
HEADERS = [(spelling.encode().split(), name) for name, text in _SPELLINGS.items() for spelling in text.split(", ")]
COMPARISONS = ("<=", ">=", "=")


class Token(NamedTuple):
    kind: str
    text: bytes
    value: float
    line: int
    first: bool  # Whether the token is the first on its line.
    keyword: bool  # And is spelt like the first word of a header.

    def spelling(self) -> bytes:
        if self.kind == "sign":
            return b"+" if self.value > 0 else b"-"
        return b"%.12g" % self.value if self.kind == "number" else self.text or self.kind.encode()


def _limits(left: float | None, comparison: str, right: float) -> tuple[float, float]:
    """The bounds of the row `left comparison terms comparison right`."""
    if comparison == "<=":
        return -math.inf if left is None else left, right
    if comparison == ">=":
        return right, math.inf if left is None else left
    return right, right


def _why_stray(text: bytes) -> str:
    if text.endswith(b"/"):
        return "/* and // start no comment in an LP file; start a comment with \\ instead"
    if not text.isascii():
        return f"{quote(text)} holds a typographic minus or comparison character; type -, <= or >="
    return f"{quote(text)} is not a number; write numbers like 1.5 or 2e-3, with no separators"


def read_lp(source: Source) -> Model:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.lexer = Lexer(source.blocks(), [words[0] for words, _ in HEADERS])
        self.collector = Collector(self.lexer)
        self.seen: set[str] = set()
        self.lists = {name: Buffer(np.int32) for name in ("general", "binary", "semi")}
        self.rules = RuleRecords(source)
        self.conditions: list[int] = []
        self.cuts: list[range] = []
        self.columns_in_rows = 0

    def read(self) -> Model:
        maximize = self._objective()
        while (section := self._enter_section()) != "end":
            if section in ("constraints", "lazy", "cuts"):
                self._rows(section)
            elif section == "bounds":
                self._bounds()
            elif section == "sos":
                self._sets()
            elif section in self.lists:
                self._names(self.lists[section])
            elif not self._at_section_end():
                self.source.unsupport(self._peek().line, f"{section}, from {self._context()}")
                self._skip_to(())
        if self._peek().kind != "end of file":
            raise self._fault("text after End", "move it above End, or remove it")
        general, binary, semi = (listed.take() for listed in self.lists.values())
        extras = Extras(self.cuts, general, binary, semi, self.conditions, self.rules)
        return assemble(self.source, self.lexer.words, self.collector, maximize, extras, self.columns_in_rows)

    # Sections

    def _header(self, k: int = 0) -> tuple[str, int] | None:
        """The section that opens k tokens from here, and its header's number of tokens."""
        token = self._peek(k)
        after = self._peek(k + 1)
        if not token.keyword or after.kind == ":":
            return None
        words, section = next((header for header in HEADERS if self._spells(k, header[0])), ([], ""))
        is_variable = len(words) == 1 and not after.first and self.collector.is_variable(token.text)
        if not words or is_variable or (section == "constraints" and section in self.seen):
            return None
        return section, len(words)

    def _spells(self, k: int, words: list[bytes]) -> bool:
        """Whether these words stand k tokens from here. `general` and `semi` are whole headers if their line ends."""
        if len(words) > 1 and words[0] in (b"general", b"semi") and self._peek(k + 1).first:
            return False
        return all(self._peek(k + i).spelling().lower() == word for i, word in enumerate(words))

    def _at_section_end(self) -> bool:
        return self._peek().kind == "end of file" or self._header() is not None

    def _enter_section(self) -> str:
        found = self._header()
        if not found:
            raise self.source.error(self._peek().line, "the file has no End, so it may be truncated; copy it again")
        if found[0] == "constraints" and self.seen:
            raise self._fault("the constraints are out of order", "put them straight after the objective")
        self.seen.add(found[0])
        self.lexer.skip(found[1])
        return found[0]

    def _skip_to(self, kinds: tuple[str, ...]) -> None:
        while not self._at_section_end() and self._peek().kind not in kinds:
            self.lexer.skip(1)

    # The objective and the rows

    def _objective(self) -> bool:
        """Returns whether it is maximised."""
        sense = self._peek().text.lower()
        if sense in (*MINIMIZE, *MAXIMIZE):
            self.lexer.skip(1)
            if [self._peek(k).spelling().lower() for k in range(3)] == [b"multi", b"-", b"objectives"]:
                self.source.unsupport(self._peek().line, "several objectives (multi-objectives)")
                self._skip_to(())
            self._label()
            self._objective_terms()
        elif not self._header():
            raise self._fault("this is not the start of an LP file", "begin with Minimize, Maximize or Subject To")
        self.collector.end_row(-1, 0, 0)
        self.columns_in_rows = len(self.collector.column_word)
        return sense in MAXIMIZE

    def _objective_terms(self) -> None:
        begun = False
        while True:
            begun = self.collector.terms(begun, False)
            if self._at_section_end():
                return
            value, size = self._number()
            if size and self._header(size) and abs(value) < INFINITE and (size == 2 or not begun):
                self.collector.add_constant(value)
                self.lexer.skip(size)
            elif self._is_quadratic():
                self._skip_to(())
            elif not self.collector.term(begun):
                raise self._broken_terms("the objective", begun, "put Subject To above the rows")
            begun = True

    def _rows(self, section: str) -> None:
        first = len(self.collector.row_end)
        self.collector.plain_rows()
        while not self._at_section_end():
            self._row()
            self.collector.plain_rows()
        if section == "cuts":
            self.cuts.append(range(first, len(self.collector.row_end)))
        self.columns_in_rows = len(self.collector.column_word)

    def _label(self) -> bytes:
        token = self._peek()
        if token.kind not in ("word", "inf") or self._peek(1).kind != ":":
            return b""
        self.lexer.skip(2)
        return token.text

    def _row(self) -> None:
        label = self._label()
        if self._is_condition():
            self._condition()
        line = self._peek().line
        row = f"row {quote(label)}" if label else "a row"
        left, direction = self._left_side()
        begun = self.collector.terms(False, True)
        if self._is_quadratic():
            self._skip_to(COMPARISONS)
        comparison = self._take_comparison(row, line, direction, begun)
        right = self._right_side(row)
        lower, upper = _limits(left, comparison, right)
        if lower == math.inf or upper == -math.inf:
            raise self.source.error(line, f"{row} has an infinite limit that cannot be met; make it finite")
        self.collector.end_row(self.lexer.words.find(label) if label else -1, lower, upper)

    def _is_condition(self) -> bool:
        return [self._peek(k).kind for k in range(4)] == ["word", "=", "number", "->"]

    def _condition(self) -> None:
        """The start of an indicator, `b = 1 ->`, is collected as a row of its own."""
        value = self._peek(2).value
        if value not in (0, 1):
            raise self._fault("the condition of an indicator is wrong", "write b = 0 or b = 1")
        self.collector.term(False)
        self.lexer.skip(3)
        self.conditions.append(len(self.collector.row_end))
        self.collector.end_row(-1, value, value)

    def _left_side(self) -> tuple[float | None, str]:
        """Take the number and the comparison with which a range begins, if there are any."""
        value, size = self._number()
        direction = self._peek(size).kind
        if not size or direction not in COMPARISONS or self._is_right_side(size + 1):
            return None, ""
        self.lexer.skip(size + 1)
        return value, direction

    def _take_comparison(self, row: str, line: int, direction: str, begun: bool) -> str:
        """The one after a row's terms. `direction` is the one before them, in a range."""
        comparison = self._peek().kind
        if comparison not in COMPARISONS:
            if direction:
                raise self.source.error(line, f"{row} has a variable on its right side; move the terms to the left")
            raise self._broken_terms(row, begun, "end it with a comparison and a number")
        if direction and (comparison != direction or comparison == "="):
            raise self._fault(f"the comparisons of {row} point in different directions", "write a range as 2 <= x <= 5")
        self.lexer.skip(1)
        return comparison

    def _number(self, k: int = 0) -> tuple[float, int]:
        """The signed number k tokens from here, and its number of tokens, which is 0 if there is none."""
        is_signed = self._peek(k).kind == "sign"
        token = self._peek(k + 1 if is_signed else k)
        if token.kind not in ("number", "inf"):
            return 0, 0
        size = token.value if token.value < INFINITE else math.inf
        return (self._peek(k).value * size, 2) if is_signed else (size, 1)

    def _is_right_side(self, k: int) -> bool:
        """Whether k tokens from here is a number that ends its line, or is followed by the next row's name."""
        size = self._number(k)[1]
        return size > 0 and (self._peek(k + size).first or self._peek(k + size + 1).kind == ":")

    def _right_side(self, row: str) -> float:
        value, size = self._number()
        if self._peek(size).kind == "->":
            raise self._fault(f"the condition of {row} is wrong", "write an indicator as b = 1 -> x + y <= 3")
        if not self._is_right_side(0):
            raise self._fault(f"the right side of {row} is not one number", "move variables and sums to the left")
        self.lexer.skip(size)
        return value

    def _is_quadratic(self) -> bool:
        token = self._peek(1 if self._peek().kind == "sign" else 0)
        product = self._peek().kind == "*" and self._peek(1).kind == "word" and len(self.collector.value) > 0
        if token.kind == "quadratic" or product:
            self.source.unsupport(token.line, "quadratic terms")
        return token.kind == "quadratic" or product

    def _broken_terms(self, where: str, begun: bool, remedy: str) -> LineError:
        """Say why an expression cannot go on with the next token."""
        token = self._peek()
        (value, size) = self._number()
        if size and math.isinf(value):
            what = "an infinite number, or a variable called inf,"
            return self._fault(f"{where} has {what} among its terms", "keep numbers below 1e20, and rename variables")
        if token.kind == "sign":
            return self._fault(f"{where} has a sign with no term after it", "remove the sign")
        if begun and token.kind in ("word", "number") and self._peek(1).kind != ":" and not token.keyword:
            return self._fault(f"{where} has two terms with no sign between them", "add + or -")
        return self._fault(f"{where} is unfinished or broken", remedy)

    # Bounds and lists

    def _bounds(self) -> None:
        while not self._at_section_end():
            if not self.collector.bounds(True):
                forms = "write one a line, as x <= 4, 1 <= x <= 4, x = 2 or x free, with no coefficient or sum"
                raise self._fault("this is no bound", forms)

    def _sets(self) -> None:
        """Each is written `name: S1:: x:1 y:2`, where the name is optional."""
        while not self._at_section_end():
            name = self._label() if [self._peek(k).kind for k in range(2, 5)] == ["word", ":", ":"] else b""
            token = self._peek()
            weight, size = self._number(2)
            is_labelled = token.kind == "word" and self._peek(1).kind == ":"
            if is_labelled and token.text.upper() in SET_TYPES and self._peek(2).kind == ":":
                self.rules.open_set(token.line, name, SET_TYPES[token.text.upper()])
                self.lexer.skip(3)
            elif is_labelled and size:
                self.rules.add_member(token.line, token.text, weight)
                self.lexer.skip(2 + size)
            else:
                raise self._fault("this is no special ordered set", "write one as name: S1:: x:1 y:2")

    def _names(self, into: Buffer) -> None:
        while True:
            token = self._peek()
            after = self._peek(1)
            found = self._header()
            last_end = found == ("end", 1) and after.kind == "end of file"
            if found and after.first and not last_end and self.collector.is_variable(token.text):
                what = f"{quote(token.text)} is ambiguous: both a variable and a keyword"
                raise self.source.error(token.line, f"{what}; rename it, or put it after another name on a line")
            if self._at_section_end():
                return
            if token.kind != "word":
                raise self._fault("a list of variables holds names only", "remove the rest")
            self.collector.names(True, into)

    # Tokens

    def _peek(self, k: int = 0) -> Token:
        return Token(*self.lexer.peek(k))

    def _context(self) -> str:
        """The rest of the line, as far as the lexer looks ahead."""
        tokens = [self._peek(k) for k in range(LOOKAHEAD)]
        return quote(b" ".join(t.spelling() for t in tokens if t.line == tokens[0].line and t.kind != "end of file"))

    def _fault(self, what: str, remedy: str) -> LineError:
        """An error at the next token. A malformed token nearby is the likelier cause."""
        here = self._peek()
        if here.kind == "end of file":
            return self.source.error(here.line, f"{what} at the end of the file, which may be truncated; copy it again")
        for token in map(self._peek, range(NEARBY)):
            if token.kind == "long":
                cause = f"the name {quote(token.text)} is over the limit of 4,096 characters; shorten it"
                return self.source.error(token.line, cause)
            if token.kind == "stray" and token.line == here.line:
                return self.source.error(token.line, _why_stray(token.text))
        return self.source.error(here.line, f"{what}, at {self._context()}; {remedy}")
