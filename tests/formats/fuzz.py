"""Mutates the format cases and feeds them to the readers: only a clean refusal or a sound model may come back.

A long run, best on a checked build (docs/development.md): python -m tests.formats.fuzz mps|lp|mtx SECONDS
"""

import io
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import mpc_cli
from mpc_cli.formats import source
from mpc_cli.formats.matrix_market import read_matrix
from mpc_cli.formats.vectors import read_numbers

CASES = Path(__file__).parent / "cases"
PIECES = [
    *b"- + <= >= = : * ^ [ ] ( ) -> \\ $ % , . 0 1 -1 7 1e 1e400 1e-400 1e20 1D3 inf -inf nan 65536 .5".split(),
    *b"free end st bounds bin gen sos".split(),
    *b"RHS RANGES BOUNDS ROWS COLUMNS ENDATA OBJSENSE OBJNAME USERCUTS 'MARKER' 'INTORG' UP FR N".split(),
    *(
        b"\n",
        b"\r",
        b" ",
        b"\t",
        b"\0",
        b"\x0c",
        b"\xa0",
        b"\xe2\x88",
        b"\xe2\x88\x92",
        b"\xff\xfe",
        b"9" * 900,
        b"x" * 5000,
    ),
]


def seeds(kind):
    texts = [path.read_bytes() for path in sorted(CASES.rglob(f"*.{kind}"))]
    return [text for text in texts if text]


def mutated(rng, texts):
    text = bytearray(rng.choice(texts))
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, lines, way = rng.randrange(len(text) + 1), text.split(b"\n"), rng.randrange(7)
        if way == 0:
            del text[at : at + rng.choice([1, 3, 20])]
        elif way == 1:
            text[at:at] = rng.choice(PIECES)
        elif way == 2:
            text[at : at + 1] = bytes([rng.randrange(256)])
        elif way == 3:
            words = text.split(b" ")
            words[rng.randrange(len(words))] = rng.choice([*PIECES, *words])
            text = bytearray(b" ").join(words)
        elif way == 4:
            lines.insert(rng.randrange(len(lines)), rng.choice(lines + rng.choice(texts).split(b"\n")))
            text = bytearray(b"\n").join(lines)
        elif way == 5:
            del lines[rng.randrange(len(lines))]
            text = bytearray(b"\n").join(lines)
        elif rng.random() < 0.2:
            del text[at:]
    return bytes(text)


def outcome(path, threads):
    """All that reading a file gives, in a form that can be compared."""
    try:
        model = mpc_cli.read(path, threads=threads)
    except (mpc_cli.InputError, mpc_cli.UnsupportedError) as error:
        return repr(error)
    vectors = *model.matrix.entries(), model.cost, model.row_lower, model.row_upper, model.lower, model.upper
    return [*map(list, vectors), list(model.row_names), list(model.column_names), model.offset, model.notices]


def same_on_threads(text):
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(text)
        return outcome(file.name, 1) == outcome(file.name, 2)


def attempt(kind, text):
    """Whether the text was read. Anything but that or a one-line refusal is raised."""
    try:
        if kind == "mtx":
            matrix = source.Source(io.BytesIO(text)).parse(read_matrix)
            if len(text) % 2:
                source.Source(io.BytesIO(text.partition(b"\n")[2])).parse(read_numbers)
        else:
            model = mpc_cli.read(io.BytesIO(text))
            matrix = model.matrix
            assert len(set(model.row_names)) == matrix.m == model.row_lower.size
            assert len(set(model.column_names)) == matrix.n == model.cost.size == model.lower.size
            assert not np.isnan(np.r_[model.row_lower, model.row_upper, model.lower, model.upper, model.cost]).any()
    except (mpc_cli.InputError, mpc_cli.UnsupportedError) as error:
        assert "\n" not in str(error)
        return False
    row, _, value = matrix.entries()
    assert ((row >= 0) & (row < matrix.m)).all() and np.isfinite(value).all() and value.all()
    return True


if __name__ == "__main__":
    kind, deadline, rng, count, found = sys.argv[1], time.time() + float(sys.argv[2]), random.Random(), 0, set()
    texts = seeds(kind)
    while time.time() < deadline:
        source.BLOCK, text, count = rng.choice([7, 30, 64, 1 << 19]), mutated(rng, texts), count + 1
        try:
            attempt(kind, text)
            assert kind != "mps" or same_on_threads(text)
        except Exception as error:
            if repr(error)[:30] not in found:
                found.add(repr(error)[:30])
                print(f"{error!r} on {text[:1500]!r}", flush=True)
    print(f"{count:,} inputs, {len(found)} kinds of fault")
    sys.exit(bool(found))
