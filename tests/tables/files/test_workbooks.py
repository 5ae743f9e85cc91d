"""Workbooks, and markup that is saved as one."""

import re
import zipfile

import pytest
from openpyxl import load_workbook

from pickplan.tables.files.grids import grids
from pickplan.tables.settings import TableSettings
from tests.cli.files import lines_from, orders_from, refusal_of, saved, workbook

BOOK, SHEET = "xl/workbook.xml", "xl/worksheets/sheet1.xml"
ROWS = [["Order", "Bin", "Qty"], [1, "A5", 2], [2, "A6", 3], [3, "A7", 4]]
HTML = """<html><body><table><tr><td colspan=3>Early shift<tr><th>Order<th>Bin<th>Qty
<tr><td rowspan="2">1</td><td>A5</td><td>2</td></tr><tr><td><b>A&#54;</b></td><td>&nbsp;3</td></tr>
<tr style="display: none"><td>2<td>A7<td>4</table>"""
XML = """<?xml version="1.0" encoding="utf-16"?><Workbook xmlns="urn:s" xmlns:ss="urn:s"><Worksheet ss:Name="P"><Table>
<Row><Cell><Data>Order</Data></Cell><Cell ss:Index="3"><Data>Bin</Data></Cell><Cell><Data>Qty</Data></Cell></Row>
<Row><Cell ss:MergeDown="1"><Data ss:Type="Number">1</Data></Cell><Cell/><Cell><Data>A5</Data></Cell>
<Cell><Data ss:Type="Number">2.000</Data></Cell></Row>
<Row><Cell ss:Index="3"><Data>A6</Data></Cell><Cell><Data ss:Type="Number">3</Data></Cell></Row>
<Row ss:Hidden="1"><Cell><Data>2</Data></Cell></Row></Table><AutoFilter/></Worksheet></Workbook>"""
ONE_ORDER = [{"id": "1", "lines": [{"location": "A5", "quantity": 2}, {"location": "A6", "quantity": 3}]}]


def changed(change, rows=ROWS, **more):
    book = load_workbook(file := workbook("p.xlsx", Picks=rows, **more))
    change(book.active)
    book.save(file)
    return file


def hide_second_order(sheet):
    sheet.row_dimensions[3].hidden = True


def test_rows_hidden_by_a_filter_are_skipped_aloud(capsys):
    def filtered(sheet):
        hide_second_order(sheet)
        sheet.auto_filter.ref = "A1:C4"

    assert lines_from(changed(filtered), "location") == ["A5", "A7"]
    assert "hidden by a filter: row 3" in capsys.readouterr().err


def test_rows_hidden_by_hand_are_read_aloud(capsys):
    assert lines_from(changed(hide_second_order), "location") == ["A5", "A6", "A7"]
    assert "by no filter, and so read: row 3" in capsys.readouterr().err


@pytest.mark.parametrize("cell", ["Z1048576", "XFD1048576", "XFD2", "A1048576"])
@pytest.mark.parametrize("text", [" ", "see the note above"])
def test_a_stray_cell_far_away_changes_nothing(cell, text):
    rows = [[], [None, *ROWS[0]], [None, 1, "A5", 2], [None, None, "A6", 3], [], [None, 2, "A7", "#DIV/0!"]]
    file = changed(lambda sheet: sheet.__setitem__(cell, text), rows, merged=["B3:B4"])
    first, second = orders_from(file, column={"location": "#3"}, fill_down="no")
    assert [first] == ONE_ORDER
    assert second["unreadable"] == "row 6, column 'Qty': '#DIV/0!' is not a number"


def test_a_workbook_is_held_to_its_unpacked_size(monkeypatch):
    monkeypatch.setattr("pickplan.tables.files.workbooks.LARGEST_FILE_BYTES", 2**20)
    with zipfile.ZipFile(file := workbook("p.xlsx", Picks=ROWS), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", b" " * 2**21)
    assert "unpacks to 2 MB; the limit is 1 MB" in refusal_of(file)


@pytest.mark.parametrize(
    "content",
    [HTML, XML.encode("utf-16"), f"MIME-Version: 1.0\nContent-Type: text/html; charset=utf-8\n\n{HTML}"],
    ids=["html", "xml", "mhtml"],
)
def test_markup_saved_as_xls(content):
    assert orders_from(saved("p.xls", content)) == ONE_ORDER


@pytest.mark.parametrize(
    ("content", "words"), [("<?xml version='1.0'?><picks/>", "HTML or XML with no table"), (XML[:-30], "is XML that")]
)
def test_other_markup_is_named(content, words):
    assert words in refusal_of(saved("p.xls", content))


def test_an_opendocument_sheet():
    def row(*cells, marks=""):
        texts = "".join(f"<t:table-cell><p>{cell}</p></t:table-cell>" for cell in cells)
        return f'<t:table-row {marks}>{texts}<t:table-cell t:number-columns-repeated="16000"/></t:table-row>'

    rows = [row(*ROWS[0]), row(1, "A5", 2), row(2, "A7", 1, marks='t:visibility="filter"'), row(1, "A6", 3)]
    empty = row(marks='t:number-rows-repeated="1048000"')
    with zipfile.ZipFile(file := saved("p.ods", ""), "w") as archive:
        archive.writestr("content.xml", f'<d xmlns:t="urn:t"><t:table t:name="P">{"".join(rows)}{empty}</t:table></d>')
    assert orders_from(file) == ONE_ORDER


def rewritten(file, part, change):
    """Changes one part of a workbook. A change that gives None takes the part out."""
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            if content is not None:
                archive.writestr(name, content)
    return file


@pytest.mark.parametrize("stray", [b"", b'<row r="900000"><c r="XFD900000" t="str"><v> </v></c></row>'])
@pytest.mark.parametrize("dropped", [rb' r="[A-Z]*\d+"', rb' r="[A-Z]\d+"', rb' r="\d+"', rb' r="[CD]\d+"'])
def test_rows_and_cells_need_not_give_their_positions(dropped, stray):
    def filtered_with_a_blank(sheet):
        hide_second_order(sheet)
        sheet.auto_filter.ref = "A1:D4"
        sheet["B2"].number_format = "@"

    def without_positions(xml):
        return re.sub(dropped, b"", xml).replace(b"</sheetData>", stray + b"</sheetData>")

    rows = [["Order", "SKU", "Qty", "Bin"], [1, None, 2, "A5"], [2, "X", 9, "A7"], [1, "Y", 3, "A6"]]
    [order] = orders_from(rewritten(changed(filtered_with_a_blank, rows), SHEET, without_positions))
    assert order["lines"] == [{"location": "A5", "quantity": 2}, {"location": "A6", "sku": "Y", "quantity": 3}]


def test_a_hidden_sheet_with_an_empty_id_is_passed_over():
    module = b'<sheet xmlns:r="urn:r" name="Module1" sheetId="9" state="veryHidden" r:id=""/>'
    file = rewritten(workbook("p.xlsx", Picks=ROWS), BOOK, lambda xml: xml.replace(b"<sheets>", b"<sheets>" + module))
    assert lines_from(file, "quantity") == [2, 3, 4]


@pytest.mark.parametrize(
    ("part", "change"),
    [
        (SHEET, lambda xml: xml[: xml.index(b'<row r="3"')]),
        (SHEET, lambda xml: None),
        (SHEET, lambda xml: re.sub(rb'<c r="C2".*?</c>', b'<c r="C2" t="s"><v>999</v></c>', xml)),
        (BOOK, lambda xml: xml[:-40]),
        (BOOK, lambda xml: xml.replace(b"rId1", b"rId77")),
    ],
    ids=["cut short", "no sheet", "unknown text", "broken list of sheets", "broken link"],
)
def test_a_damaged_workbook_is_refused_with_a_way_out(part, change):
    refusal = refusal_of(rewritten(workbook("p.xlsx", Picks=ROWS), part, change))
    assert "may be damaged" in refusal
    assert "export it again" in refusal


def test_a_sheet_gives_its_merged_cells():
    files = [workbook("p.xlsx", merged=["A2:A3"], Picks=ROWS).read_bytes(), XML.encode()]
    assert [grids("p", data, TableSettings())[0].merges() for data in files] == [[(1, 0, 2, 0)]] * 2
