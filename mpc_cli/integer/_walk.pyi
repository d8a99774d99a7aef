from ._flips import Flipper

class RandomWalk(Flipper):
    """Mends random broken rows, mostly by flips that break few others, until none is left."""
