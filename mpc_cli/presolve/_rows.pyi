from ..core.arrays import Floats

def sum_terms(y: Floats, low: Floats, high: Floats) -> tuple[float, float]:
    """The sum of y times the row bound that its sign picks, and the sum of those terms' sizes."""

def extreme_ratios(activity: Floats, low: Floats, high: Floats) -> tuple[float, float]:
    """The largest of 1 and activity / high, and the least of 1 and activity / low where low is positive."""
