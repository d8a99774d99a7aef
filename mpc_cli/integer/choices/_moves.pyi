from ...core.arrays import Ints
from .._flips import Flipper

class ItemMoves(Flipper):
    def arrange(self, first_option: Ints, item_of: Ints, place_of: Ints, order: Ints) -> None:
        """Call this once, before it runs. The items that have no option yet take their first best one, in `order`.

        Item k has the columns from first_option[k] up to first_option[k + 1]. A column with no row has the place m.
        """
