"""From a file's bytes to UTF-8."""

from __future__ import annotations

import codecs
from collections.abc import Iterator

from ..core.errors import InputError

ENCODINGS = {"utf_8": "UTF-8", "utf_16": "UTF-16", "cp1252": "Windows-1252"}  # Bytes that fit several are the first.


def as_utf8(name: str, pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The same text with no byte-order mark. ASCII passes as it is, and the first other piece tells the encoding."""
    for piece in pieces:
        if not piece.isascii():
            yield from _decoded(name, piece, pieces)
            return
        yield piece


def _decoded(name: str, sample: bytes, rest: Iterator[bytes]) -> Iterator[bytes]:
    from charset_normalizer import from_bytes

    while (len(sample) % 2 or not sample[-2:].isascii()) and (more := next(rest, b"")):  # It may end inside a letter.
        sample += more
    # Models look like noise to the library, so it is asked only which encodings fit, and not which it likes best.
    matches = from_bytes(sample, cp_isolation=list(ENCODINGS), threshold=float("inf"), preemptive_behaviour=False)
    fitting = {encoding for match in matches for encoding in match.could_be_from_charset}
    encoding = next((encoding for encoding in ENCODINGS if encoding in fitting), None)
    if encoding is None:
        raise InputError(
            f"{name}: is binary, truncated, or in none of {', '.join(ENCODINGS.values())}; save it as UTF-8"
        )
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        yield decoder.decode(sample.removeprefix(codecs.BOM_UTF8)).encode()
        for piece in rest:
            yield decoder.decode(piece).encode()
        decoder.decode(b"", final=True)
    except UnicodeError:
        cause = f"starts as {ENCODINGS[encoding]}, but is truncated or goes on in another encoding"
        raise InputError(f"{name}: {cause}; save it as UTF-8") from None
