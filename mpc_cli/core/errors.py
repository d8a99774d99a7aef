"""The ways a job can be refused. Each carries the command line's exit status."""


class MpcError(Exception):
    """A fault of the solver itself, and the base of the other errors."""

    exit_status = 1


class InputError(MpcError, ValueError):
    """A file that cannot be read, or an argument that cannot be used."""

    exit_status = 2


class UnsupportedError(MpcError, ValueError):
    """A valid model with a feature that mpc, or the engine that was asked for, does not support."""

    exit_status = 6


def printable(text: str) -> str:
    """Spell out control characters, so that text from a file cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quote(text: str | bytes, width: int = 80) -> str:
    """A name or token as messages show it: quoted, printable and short."""
    if isinstance(text, bytes):
        text = text[: 4 * width + 4].decode(errors="replace")
    return f"'{printable(text if len(text) <= width else text[:width] + '...')}'"


def counted(count: int, noun: str) -> str:
    """'1 row', '2,000 rows', '3 entries'."""
    plural = noun[:-1] + "ies" if noun.endswith("ry") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def missing_extra(feature: str, package: str, extra: str) -> InputError:
    return InputError(f'{feature} needs {package}; in a checkout of mpc, run: pip install ".[{extra}]"')
