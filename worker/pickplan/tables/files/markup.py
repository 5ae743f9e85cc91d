"""Tables in markup: HTML and XML Spreadsheet 2003, which many systems save as .xls, and OpenDocument."""

import email
import email.policy
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from html import unescape
from html.parser import HTMLParser
from typing import Any
from xml.etree.ElementTree import Element, ParseError, iterparse

from pickplan.tables.cells import Cell, Grid, Hidden, Merge, Row, trimmed
from pickplan.tables.dialogue import InputError

_WIDEST = 1_000  # Cells further right are left out, so that a span or a repeat cannot fill the memory.
_CHUNK = 2**16


def markup_grids(source: str, text: str) -> list[Grid]:
    """Gives the tables of an HTML or XML file, and none for text that only happens to start like markup."""
    text = text.lstrip()
    if text.startswith("MIME-Version:"):
        pages: Any = email.message_from_bytes(text.encode(), policy=email.policy.default).walk()
        text = "".join(page.get_content() for page in pages if page.get_content_type() == "text/html")
    if re.search(r"<(\w+:)?Workbook\b", text[:5000]):
        xml = re.sub(r"^<\?xml.*?\?>", "", text).encode()  # The encoding that it declares no longer holds.
        return _xml_grids(source, xml, "Worksheet", "Row", _excel_row)
    if re.search(r"<tr\b", text, re.IGNORECASE):
        return [Grid(partial(_html_rows, text))]
    if re.match(r"<(\?xml|!doctype|html)", text, re.IGNORECASE):
        raise InputError(source, "is HTML or XML with no table in it: open it in a spreadsheet and save it as xlsx")
    return []


def opendocument_grids(source: str, content: bytes) -> list[Grid]:
    """Gives the sheets of an ods file, from its content.xml."""
    return _xml_grids(source, content, "table", "table-row", _opendocument_row)


class _RowBuilder:
    """Lays out cells that span rows and columns. One that spans rows belongs to each."""

    def __init__(self) -> None:
        self.number = 0
        self.merges: list[Merge] = []
        self._cells: list[Cell] = []
        self._spanning: dict[int, tuple[Cell, int]] = {}

    def add(self, cell: Cell, *, at: int | None = None, across: int = 1, down: int = 1) -> None:
        """Puts a cell in the column `at`, or else in the next one that no cell from above covers."""
        if at is None:
            at = len(self._cells)
            while self._spanned(at) is not None:
                at += 1
        self._cells += [""] * (min(at, _WIDEST) - len(self._cells))
        if len(self._cells) < _WIDEST:
            if down > 1 or across > 1:
                top, left = self.number - 1, len(self._cells)
                self.merges.append(Merge(top, left, top + down - 1, left + across - 1))
            if down > 1:
                self._spanning[len(self._cells)] = cell, self.number + down
            self._cells += [cell] + [""] * (min(across, _WIDEST) - 1)

    def finish(self, hidden: Hidden | None) -> Row:
        cells, self._cells = self._cells, []
        for column in self._spanning:
            if (cell := self._spanned(column)) is not None:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        return Row(self.number, cells, hidden)

    def _spanned(self, column: int) -> Cell | None:
        cell, end = self._spanning.get(column, ("", 0))
        return cell if self.number < end else None


def _count(text: str | None, default: int = 1) -> int:
    return int(text) if text and re.fullmatch("[0-9]{1,9}", text) else default


class _HtmlTables(HTMLParser):
    """Reads all of a page's tables as one, as a spreadsheet would show them."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._builder = _RowBuilder()
        self._row: dict[str, str | None] | None = None
        self._cell: dict[str, str | None] | None = None
        self._text: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)  # HTML lets the next cell or row close the last.
        if tag == "tr":
            self._row = dict(attrs)
            self._builder.number += 1
        elif tag in ("td", "th"):
            self._cell, self._text = dict(attrs), []

    def handle_data(self, data: str) -> None:
        self._text.append(data)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("br", "p", "div"):
            self._text.append(" ")
        if tag in ("td", "th", "tr", "table") and self._cell is not None:
            across, down = (_count(self._cell.get(name)) for name in ("colspan", "rowspan"))
            self._builder.add(trimmed(" ".join("".join(self._text).split())), across=across, down=down)
            self._cell = None
        if tag in ("tr", "table") and self._row is not None:
            is_hidden = "display:none" in (self._row.get("style") or "").replace(" ", "")
            self.rows.append(self._builder.finish(Hidden.BY_FILTER if is_hidden else None))
            self._row = None


def _html_rows(text: str) -> Iterator[Row]:
    parser = _HtmlTables()
    for start in range(0, len(text), _CHUNK):
        parser.feed(text[start : start + _CHUNK])
        yield from parser.rows
        parser.rows.clear()
    parser.close()
    parser.handle_endtag("table")
    yield from parser.rows


_RowReader = Callable[[Element, _RowBuilder, bool], Iterator[Row]]


def _xml_grids(source: str, xml: bytes, sheet_tag: str, row_tag: str, read_row: _RowReader) -> list[Grid]:
    def merges_of(wanted: int) -> list[Merge]:
        builder = _RowBuilder()
        deque(rows_of(wanted, builder), maxlen=0)
        return builder.merges

    def rows_of(wanted: int, given: _RowBuilder | None = None) -> Iterator[Row]:
        builder, sheet, is_filtered = given or _RowBuilder(), -1, b"<AutoFilter" in xml
        try:
            for event, element in iterparse(io.BytesIO(xml), ("start", "end")):
                tag = _local(element.tag)
                if event == "start" and tag == sheet_tag:
                    sheet += 1
                if sheet > wanted:
                    return
                if event == "end" and tag == row_tag:
                    if sheet == wanted:
                        yield from read_row(element, builder, is_filtered)
                    element.clear()
        except (ParseError, ValueError) as failure:
            raise InputError(source, f"is XML that cannot be read ({failure}): save it as xlsx or CSV") from None

    tags = re.findall(rb"<(?:\w+:)?%b(?=[\s>])[^>]*" % sheet_tag.encode(), xml)
    names = [re.search(r'[\s:][Nn]ame="([^"]*)"', tag.decode(errors="replace")) for tag in tags]
    return [
        Grid(partial(rows_of, n), sheet=unescape(name[1]) if name else str(n + 1), merges=partial(merges_of, n))
        for n, name in enumerate(names)
    ]


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _excel_row(row: Element, builder: _RowBuilder, is_filtered: bool) -> Iterator[Row]:
    builder.number = _count(_attributes(row).get("Index"), builder.number + 1)
    for cell in row:
        marks = _attributes(cell)
        data = next((child for child in cell if _local(child.tag) == "Data"), Element("Data"))
        text = trimmed("".join(data.itertext()))
        builder.add(
            float(text) if text and _attributes(data).get("Type") == "Number" else text,
            at=_count(marks["Index"]) - 1 if "Index" in marks else None,
            across=_count(marks.get("MergeAcross"), 0) + 1,
            down=_count(marks.get("MergeDown"), 0) + 1,
        )
    reason = Hidden.BY_FILTER if is_filtered else Hidden.BY_HAND
    yield builder.finish(reason if _attributes(row).get("Hidden") == "1" else None)


def _opendocument_row(row: Element, builder: _RowBuilder, _is_filtered: bool) -> Iterator[Row]:
    builder.number += 1
    column = 0
    for cell in row:
        marks = _attributes(cell)
        text = " ".join("".join(child.itertext()) for child in cell if _local(child.tag) == "p")
        value = float(marks["value"]) if "value" in marks else marks.get("date-value") or trimmed(text)
        repeats = _count(marks.get("number-columns-repeated"))
        across, down = (_count(marks.get(f"number-{name}-spanned")) for name in ("columns", "rows"))
        if value != "":
            for at in range(column, min(column + repeats, _WIDEST)):
                builder.add(value, at=at, across=across if repeats == 1 else 1, down=down)
        column += repeats
    marks = _attributes(row)
    built = builder.finish({"filter": Hidden.BY_FILTER, "collapse": Hidden.BY_HAND}.get(marks.get("visibility", "")))
    repeats = _count(marks.get("number-rows-repeated"))
    if built.cells:
        yield from (built._replace(number=built.number + n) for n in range(repeats))
    builder.number += repeats - 1
