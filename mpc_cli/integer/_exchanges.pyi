from ._flips import Flipper

class Exchanges(Flipper):
    """Lowers the cost plus the weighted violation, by a tabu search in which one column leaves and another enters."""
