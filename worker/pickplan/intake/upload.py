"""A pick list read for a caller without a terminal, such as the web front."""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from pickplan.contract.limits import MAX_REASON_LENGTH
from pickplan.intake.from_pick_list import wave_from_pick_list
from pickplan.intake.hints import for_site_file
from pickplan.intake.options import from_answers, merged
from pickplan.intake.site_file import read_site
from pickplan.tables.dialogue import InputError, OpenQuestion, OpenQuestions


class Reading(NamedTuple):
    """What came of an upload: a request's body, or else questions, or else errors."""

    body: bytes | None
    notes: list[str]
    questions: list[OpenQuestion]
    errors: list[str]


def read_upload(
    data: bytes,
    file_name: str | None,
    site: Path,
    answers: Mapping[str, str] | None = None,
    layouts_dir: Path | None = None,
    request_id: str | None = None,
) -> Reading:
    """Reads a pick list with a site's options. `answers` are those of all rounds so far, by their questions' keys."""
    notes: list[str] = []
    path = Path(PureWindowsPath(file_name or "").name or "picks")

    def told(texts: list[str]) -> list[str]:
        """The caller need not know where the site's files are kept."""
        folder = f"{site.parent}/" if site.parent.name else ""
        return [for_site_file(text.replace(folder, "")) for text in dict.fromkeys(texts)]

    try:
        given = from_answers(answers or {}) | {"request_id": request_id, "notes": notes}
    except ValueError as failure:
        return Reading(None, [], [], [str(failure)])
    try:
        wave = wave_from_pick_list(path, data, merged(read_site(site), given), layouts_dir or site.parent)
    except OpenQuestions as doubt:
        return Reading(None, told(notes), [q._replace(text=told([q.text])[0]) for q in doubt.questions], [])
    except InputError as refusal:
        return Reading(None, told(notes), [], told(refusal.message.splitlines()))
    wave.message["layout"] = wave.floor.layout
    for order in wave.message["orders"]:
        if "unreadable" in order:
            order["unreadable"] = told([order["unreadable"]])[0][:MAX_REASON_LENGTH]
    return Reading(wave.body(), told(notes), [], [])
