"""The steps around recognition: cells are taken apart before it, and what needs roles is settled after it."""

from collections.abc import Sequence

from ..common.mapping import Record
from ..layout.recognition import Layout, recognise
from ..tables.table import Table
from .derived import with_readings_named
from .lists import split_lists
from .marks import read_marks, with_marks, without_marks
from .occasions import with_occasions, with_place
from .side_by_side import stack_sets
from .tooth_names import with_letters_explained
from .triplet_order import in_order
from .triplets import split_triplets


def tidy_layout(table: Table, others: Sequence[Table], record: Record) -> Layout:
    """The layout of a table, with one site or surface to a cell. `others` are all tables, this one too."""
    stacked = stack_sets(with_readings_named(with_letters_explained(table, record), record), others, record)
    marked, triplets = split_triplets(split_lists(with_place(stacked, record), record), record)
    bare = without_marks(marked, record)
    layout = recognise(bare, [bare if each is table else each for each in others], record)
    return in_order(with_marks(layout, marked, bare), triplets, record)


def completed(layouts: Sequence[Layout], record: Record) -> list[Layout]:
    """The layouts with the findings that marks give, and the patients and visits that titles give."""
    return with_occasions(read_marks(layouts, record), record)
