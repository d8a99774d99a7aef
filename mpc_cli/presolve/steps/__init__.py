"""The steps of the reduction, in the order in which they are taken. To add one, write its module and list it here."""

from ..stage import Step
from .bound_rows import BoundRows
from .crossed_bounds import CrossedBounds
from .dominated_columns import DominatedColumns
from .empty_rows import EmptyRows
from .fixed_columns import FixedColumns
from .forcing_rows import ForcingRows
from .greatest_activity import GreatestActivity
from .idle_rows import IdleRows
from .level_column import LevelColumn
from .level_range import LevelRange
from .link_rows import LinkRows
from .negated_rows import NegatedRows
from .one_way_columns import OneWayColumns
from .other_goals import OtherGoals
from .ray_columns import RayColumns
from .redundant_rows import RedundantRows
from .satisfied_rows import SatisfiedRows
from .shift import Shift
from .singleton_rows import LowerBoundsFromRows, UpperBoundsFromRows
from .slack_columns import SlackColumns

RECOGNITION: tuple[type[Step], ...] = (SlackColumns, LevelColumn, NegatedRows)
"""These find the positive LP in a model. After them, all entries are positive and all lower bounds finite."""

PRESOLVE: tuple[type[Step], ...] = (
    CrossedBounds,
    OtherGoals,
    LowerBoundsFromRows,
    Shift,
    SatisfiedRows,
    UpperBoundsFromRows,
    GreatestActivity,
    LevelRange,
    DominatedColumns,
    IdleRows,
)
"""These remove what the engines cannot take, or need not see. None changes a coefficient."""

SIMPLIFICATION: tuple[type[Step], ...] = (CrossedBounds, FixedColumns, BoundRows, FixedColumns, BoundRows)
"""For a model that is not positive as it is written. It may be after them, as one from CVXPY often is."""

SHRINKING: tuple[type[Step], ...] = (ForcingRows, RedundantRows, OneWayColumns, FixedColumns, BoundRows)
"""For a model that is not positive even then. Each can open the way for the others, so they are taken in rounds."""

SIGNED_PRESOLVE: tuple[type[Step], ...] = (SlackColumns, OtherGoals, EmptyRows, RayColumns, LinkRows, IdleRows)
"""These follow. The engine works on the variables that are left as they are."""
