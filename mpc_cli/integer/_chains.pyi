from ._flips import Flipper

class EjectionChains(Flipper):
    """Lowers the cost plus the weighted violation, by chains of flips in which each repairs the last one's harm."""
