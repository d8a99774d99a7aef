"""Array types, and the few vector helpers that several stages share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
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


def pick(vector: Floats, which: Ints | slice) -> Floats:
    """vector[which], where a `constant` stays one."""
    if is_constant(vector) and not isinstance(which, slice):
        return constant(vector[0], which.size)
    return vector[which]


def support(vector: Floats) -> Ints:
    """The positions of the non-zeros."""
    return np.flatnonzero(vector[:1] != 0 if is_constant(vector) and not vector[0] else vector != 0)


def dot(a: Floats, b: Floats) -> float:
    """a.b without BLAS, whose threads would fight ours and make the last digits depend on the machine."""
    return float(np.einsum("i,i", a, b))
