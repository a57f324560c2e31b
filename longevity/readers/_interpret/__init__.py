"""Step 3, interpret: from a sheet's headings and titles, and the user's answers, to a Plan."""

from .._answers import Answers
from .._grid import Sheet
from .._plan import Plan
from . import _headings, _hmd, _labels, _measures, _named, _questions, _titles
from ._hmd import NAMES
from ._labels import NO_HEADER
from ._questions import other_half

__all__ = ["NAMES", "NO_HEADER", "interpret", "other_half"]


def interpret(sheet: Sheet, answers: Answers) -> Plan:
    """The Plan, or else a Question. Each line fills in a little more of it.

    Bare columns for women and men may be half of a pair of files, as the HMD's rates are. Then
    `plan.half_role` is set, and the question waits until `survey` has looked for the other half.
    """
    plan = Plan(sheet, answers, _headings.columns(sheet))
    _named.apply_labels(plan)
    _labels.find(plan)
    _labels.unfold_long_file(plan)
    _headings.tell_sexes_apart(plan.columns)
    _named.apply_measures(plan)

    _titles.read(plan)
    _hmd.read(plan)
    _measures.settle(plan)

    _questions.ask_unless_complete(plan)
    _questions.note_doubts(plan)
    return plan
