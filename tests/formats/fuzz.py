"""Mutates the format cases and feeds them to the readers: only a clean refusal or a sound model may come back.

A long run, best on a checked build (docs/development.md): python -m tests.formats.fuzz KIND SECONDS
where KIND is mps, lp, mtx, scp, rail or pace.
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


def _cut_out(rng, text, _):
    at = rng.randrange(len(text) + 1)
    return text[:at] + text[at + rng.choice([1, 3, 20]) :]


def _insert_piece(rng, text, _):
    at = rng.randrange(len(text) + 1)
    return text[:at] + rng.choice(PIECES) + text[at:]


def _change_byte(rng, text, _):
    at = rng.randrange(len(text) + 1)
    return text[:at] + bytes([rng.randrange(256)]) + text[at + 1 :]


def _change_word(rng, text, _):
    words = text.split(b" ")
    words[rng.randrange(len(words))] = rng.choice([*PIECES, *words])
    return b" ".join(words)


def _insert_line(rng, text, others):
    lines = text.split(b"\n")
    lines.insert(rng.randrange(len(lines)), rng.choice(lines + rng.choice(others).split(b"\n")))
    return b"\n".join(lines)


def _drop_line(rng, text, _):
    lines = text.split(b"\n")
    del lines[rng.randrange(len(lines))]
    return b"\n".join(lines)


def _seldom_truncate(rng, text, _):
    return text[: rng.randrange(len(text) + 1)] if rng.random() < 0.2 else text


MUTATIONS = [_cut_out, _insert_piece, _change_byte, _change_word, _insert_line, _drop_line, _seldom_truncate]


def mutated(rng, texts):
    text = rng.choice(texts)
    for _ in range(rng.choice([1, 1, 2, 5])):
        text = rng.choice(MUTATIONS)(rng, text, texts)
    return text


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
            model = mpc_cli.read(io.BytesIO(text), format=kind if kind in ("scp", "rail") else None)
            matrix = model.matrix
            assert len(set(model.row_names)) == matrix.m == model.row_lower.size
            assert len(set(model.column_names)) == matrix.n == model.cost.size == model.lower.size
            assert not np.isnan(np.r_[model.row_lower, model.row_upper, model.lower, model.upper, model.cost]).any()
    except (mpc_cli.InputError, mpc_cli.UnsupportedError) as error:
        assert "\n" not in str(error)
        return False
    row, _, value = matrix.entries()
    assert ((row >= 0) & (row < matrix.m)).all()
    assert np.isfinite(value).all()
    assert value.all()
    return True


if __name__ == "__main__":
    kind = sys.argv[1]
    deadline = time.time() + float(sys.argv[2])
    rng = random.Random()
    count = 0
    found = set()
    texts = seeds(kind)
    while time.time() < deadline:
        source.BLOCK = rng.choice([7, 30, 64, 1 << 19])
        text = mutated(rng, texts)
        count = count + 1
        try:
            attempt(kind, text)
            assert kind != "mps" or same_on_threads(text)
        except Exception as error:
            if repr(error)[:30] not in found:
                found.add(repr(error)[:30])
                print(f"{error!r} on {text[:1500]!r}", flush=True)
    print(f"{count:,} inputs, {len(found)} kinds of fault")
    sys.exit(bool(found))
