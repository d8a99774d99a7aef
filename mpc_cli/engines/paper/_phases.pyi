from ._potential import Potential

class RoundRobin:
    def __init__(self, s: Potential) -> None: ...
    def advance(self, until: int) -> bool:
        """Go on until all is covered or the work reaches `until`. False if a phase starts with every ratio above 1."""
