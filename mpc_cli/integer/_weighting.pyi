from ._flips import Flipper

class RowWeighting(Flipper):
    """Keeps the cost below the cutoff, and repairs the rows. Those that stay violated grow heavier."""
