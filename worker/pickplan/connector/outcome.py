"""How one run of a connector ends: with a count of what it did, or with one line that says why it failed."""

from dataclasses import dataclass

from click import ClickException

from pickplan.text import plain


@dataclass
class Outcome:
    """What a run did. All but `batches` count orders."""

    batches: int = 0
    batched: int = 0
    deferred: int = 0  # They wait behind the cut.
    unplanned: int = 0  # They wait until someone mends their bins or measures.
    left_alone: int = 0  # Someone started or changed them.
    refused: int = 0  # The system would not take or confirm their batch.


class ConnectorError(ClickException):
    """A failure that may pass by itself, such as a time-out."""

    def __init__(self, message: str) -> None:
        super().__init__(plain(message))


class SetupError(ConnectorError):
    """A failure that lasts until someone changes a setting or a right."""

    exit_code = 2
