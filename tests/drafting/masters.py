"""Bins as the reader of masters gives them, and their draft."""

from pickplan.drafting.draft import draft_layout
from pickplan.drafting.interview import Interview
from pickplan.tables.readers.location_master import MasterBin
from pickplan.warehouse.locator import Locator


def bin_of(code, **fields):
    return MasterBin(**dict.fromkeys(MasterBin._fields) | {"code": code, "row_number": 2} | fields)


class Drafted:
    """Drafts with the given answers, and the guesses for the rest."""

    def __init__(self, bins, dead_ends=False, **answers):
        interview = Interview({name.replace("_", "-"): text for name, text in answers.items()}, take_guesses=True)
        master = [bin_of(own) if isinstance(own, str) else own for own in bins]
        self.layout, _, self.unplaced = draft_layout(master, interview, dead_ends=dead_ends)
        self.answers, self.notes = interview.answers, "\n".join(interview.notes)
        self.at = Locator(self.layout).position_m
