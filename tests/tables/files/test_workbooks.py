"""Workbooks, and markup that is saved as one."""

import zipfile

import pytest
from openpyxl import load_workbook

from tests.cli.files import lines_from, orders_from, refusal_of, saved, workbook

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
