"""Array types, and the few vector helpers that several stages share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Rows = NDArray[np.int32]
Ints = NDArray[np.int64]

TINY = 1e-300  # Stands in for a divisor of 0.


def constant(value: float, size: int) -> Floats:
    """A read-only vector of one value, which takes no memory."""
    return np.ndarray(size, np.float64, buffer=np.float64(value), strides=(0,))  # np.broadcast_to is far slower.


def is_constant(vector: Floats) -> bool:
    """Whether `vector` was made by `constant`."""
    return vector.size > 0 and vector.strides[0] == 0


def distinct(vector: Floats) -> Floats:
    """A vector with the same set of values, for a quick min or max: one value of a `constant`, or else all."""
    return vector[:1] if is_constant(vector) else vector


def compact(vector: Floats) -> Floats:
    """The same values, as a `constant` if they are all equal."""
    if not vector.size or is_constant(vector):
        return vector
    first_few = vector[:64]  # Most vectors differ within these, which spares a pass over all.
    if (first_few == vector[0]).all() and (vector == vector[0]).all():
        return constant(vector[0], vector.size)
    return vector


def pick(vector: Floats, which: Ints | slice) -> Floats:
    """vector[which], where a `constant` stays one."""
    if isinstance(which, slice):
        return vector[which]
    return constant(vector[0], which.size) if is_constant(vector) else vector.take(which)


def support(vector: Floats) -> Ints:
    """The positions of the non-zeros."""
    if is_constant(vector) and not vector[0]:
        return np.empty(0, np.int64)
    return np.flatnonzero(vector != 0)


def first_true(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None


@dataclass(frozen=True, eq=False)
class Sparse:
    """A vector that is 0 but at some positions. np.asarray makes it dense."""

    size: int
    where: Ints
    values: Floats

    def __array__(self, dtype: object = None, copy: object = None) -> Floats:
        dense = np.zeros(self.size)
        dense[self.where] = self.values
        return dense


def dot(a: Floats, b: Floats) -> float:
    """a.b without BLAS, whose threads would fight ours and make the last digits depend on the machine."""
    return float(np.einsum("i,i", a, b))


def clip(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


def as_numbers(flags: Flags) -> Floats:
    """1 for true, and 0 for false."""
    return flags.astype(np.float64)
