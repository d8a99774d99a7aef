from ._flips import Flipper

class RowWeighting(Flipper):
    """Keeps the cost below the cutoff, and mends the rows. Those that stay broken grow heavier."""
