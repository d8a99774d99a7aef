from ._flips import Flipper

class RandomWalk(Flipper):
    """Repairs random violated rows, mostly by flips that break few others, until none is left."""
