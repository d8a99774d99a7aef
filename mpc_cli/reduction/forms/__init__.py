"""Steps that find the positive LP in a model which is not one as it is written. docs/answers.md lists the forms.

They run on one rank only. Each ends with `Stage.recounted`, so a row with no row bound has no entries here.
"""

from ..stage import Step
from ..steps.crossed_bounds import CrossedBounds
from ..steps.level_column import LevelColumn
from ..steps.negated_rows import NegatedRows
from ..steps.slack_columns import SlackColumns
from .bound_rows import BoundRows
from .definitions import BoundedDefinitions, FreeDefinitions
from .fixed_columns import FixedColumns
from .priced_columns import PricedColumns
from .signs import Signs
from .unused_columns import UnusedColumns

Reading = tuple[type[Step], ...]


class AnyLevelColumn(LevelColumn):
    """The other entries of its rows may have any signs, since `Signs` comes after it."""

    needs_opposite_sign = False


_SIMPLIFY: Reading = (FixedColumns, BoundRows, FixedColumns, BoundRows, UnusedColumns)
_FREE: Reading = (CrossedBounds, *_SIMPLIFY, FreeDefinitions, *_SIMPLIFY)
_BOUNDED: Reading = (*_FREE, BoundedDefinitions, *_SIMPLIFY)
_SIGNS: Reading = (Signs, PricedColumns, NegatedRows)

READINGS: tuple[Reading, ...] = (
    (*_FREE, SlackColumns, AnyLevelColumn, *_SIGNS),
    (*_FREE, SlackColumns, *_SIGNS),
    (*_BOUNDED, SlackColumns, AnyLevelColumn, *_SIGNS),
    (*_BOUNDED, SlackColumns, *_SIGNS),
)
"""They are tried in turn. A sole costly column need not be a level, and substituting a bounded one may do harm."""
