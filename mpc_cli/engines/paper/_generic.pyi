from ._potential import Potential

def raise_best(s: Potential, until: int) -> bool:
    """Increment the column with the least ratio, until all is covered or the work reaches `until`.

    False if every ratio is above 1.
    """
