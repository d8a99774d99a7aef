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


def constant(value: float, size: int) -> Floats:
    """A read-only vector of one value, which takes no memory."""
    return np.broadcast_to(np.float64(value), size)


def is_constant(vector: Floats) -> bool:
    """Whether `vector` was made by `constant`."""
    return vector.size > 0 and vector.strides[0] == 0


def compact(vector: Floats) -> Floats:
    """The same values, as a `constant` if they are all equal."""
    equal = vector.size and (vector[:64] == vector[0]).all() and (is_constant(vector) or (vector == vector[0]).all())
    return constant(vector[0], vector.size) if equal else vector


def pick(vector: Floats, which: Ints | slice) -> Floats:
    """vector[which], where a `constant` stays one."""
    if is_constant(vector) and not isinstance(which, slice):
        return constant(vector[0], which.size)
    return vector[which] if isinstance(which, slice) else vector.take(which)


def support(vector: Floats) -> Ints:
    """The positions of the non-zeros."""
    return np.flatnonzero(vector[:1] != 0 if is_constant(vector) and not vector[0] else vector != 0)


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
