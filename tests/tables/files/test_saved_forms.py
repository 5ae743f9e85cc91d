"""A pick list gives the same orders however it was saved."""

import csv
import io
import unicodedata

import pytest

from tests.cli.files import lines_from, orders_from, refusal_of, request_from, saved, workbook

ROWS = [
    ["Order No", "Bin", "SKU", "Qty", "Weight (kg)"],
    ["0041", "A5", "Çağ ışığı", "2", "1.5"],
    ["0042", "B7", "007", "1", "0.25"],
    ["0041", "C9", "Şiş, büyük", "3", "12"],
]
ORDERS = [
    {
        "id": "0041",
        "lines": [
            {"location": "A5", "sku": "Çağ ışığı", "quantity": 2, "weight_kg": 1.5},
            {"location": "C9", "sku": "Şiş, büyük", "quantity": 3, "weight_kg": 12},
        ],
    },
    {"id": "0042", "lines": [{"location": "B7", "sku": "007", "quantity": 1, "weight_kg": 0.25}]},
]
CART = {"weight_kg": 50}


def text(rows=ROWS, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return buffer.getvalue()


FORMS = {
    "clean": text(),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254")},
    "decomposed letters": unicodedata.normalize("NFD", text()),
    "CRLF": text(lineterminator="\r\n"),
    "bare CR": text(lineterminator="\r"),
    "no last line end": text().rstrip(),
    "tabs": text(delimiter="\t"),
    "bars": text(delimiter="|"),
    "semicolons and decimal commas": text(delimiter=";").replace(".", ","),
    "quoted decimal commas": text(quoting=csv.QUOTE_ALL).replace(".", ","),
    "a sep line": "sep=;\n" + text(delimiter=";"),
    "a title": "Pick list, early shift\nPrinted 18.12.2026\n\n" + text(),
    "empty rows": text([[], ROWS[0], [""] * 5, *ROWS[1:3], [], ROWS[3], [""] * 5]),
    "padded cells": text([[f" {cell}\xa0" for cell in row] for row in ROWS]),
    "an empty first and last column": text([["", *row, ""] for row in ROWS]),
    "columns reversed": text([row[::-1] for row in ROWS]),
    "a header on each page": text([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "a total": text([*ROWS, ["Total", "", "", "6", "13.75"]]),
    "ids guarded from Excel": text().replace("0041", '="0041"'),
    "Turkish headers": text([["SİPARİŞ NO", "Lokasyon", "Stok Kodu", "Miktar", "Ağırlık (kg)"], *ROWS[1:]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_text_file(form):
    assert orders_from(FORMS[form], cart=CART) == ORDERS


def test_the_id_follows_the_content_and_not_its_form():
    def request_id(content):
        return request_from(content, cart=CART)["request_id"]

    assert request_id(FORMS["utf-16"]) == request_id(text()) != request_id(text(ROWS[:3]))


@pytest.mark.parametrize(
    ("encoding", "sku"),
    [
        ("cp1252", "Größe"),
        ("cp1252", "crème brûlée"),
        ("cp1254", "Çay bardağı Größe 4"),
        ("cp1250", "Łódź żółć"),
        ("cp1250", "mäkký syr"),
        ("cp1251", "Чайник электрический"),
    ],
)
def test_a_code_page_is_found_and_named(encoding, sku, capsys):
    assert lines_from(f"Order,Bin,SKU\n1,A5,{sku}\n".encode(encoding), "sku") == [sku]
    assert f"read as {encoding}" in capsys.readouterr().err


def test_a_given_code_page_wins():
    assert lines_from("Order,Bin,SKU\n1,A5,Größe\n".encode("cp850"), "sku", encoding="cp850") == ["Größe"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 99)), "neither text nor a workbook"),
        (b"PK\x03\x04 torn", "cannot be opened as a workbook"),
        (text().encode() + b"9,A5,\xff,1,1\n", "not in line 5"),
        ("Order,Bin,Qty\n1,A5,1,5\n", "row 2 has 4 cells under 3 headers"),
        ('Order,Bin,SKU\n1,A5,"12 inch\n2,A6,x\n3,A7,y\n', "row 2 opens a quote"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_damaged_file_is_refused_with_its_cause(content, words):
    assert words in refusal_of(content)


def test_a_workbook_with_a_title_numbers_and_a_sheet_of_notes():
    rows = [["Early shift"], [], ROWS[0], *([*row[:3], int(row[3]), float(row[4])] for row in ROWS[1:])]
    assert orders_from(workbook("p.xlsx", Notes=[["Ask Ayşe"]], Picks=rows), cart=CART) == ORDERS


def test_a_workbooks_numeric_and_merged_ids():
    file = workbook("p.xlsx", merged=["A2:A3"], Picks=[["Order", "Bin"], [41, "A5"], [None, "A6"], [42, "A7"]])
    assert [(order["id"], len(order["lines"])) for order in orders_from(file)] == [("41", 2), ("42", 1)]


def test_two_sheets_of_picks_need_a_choice():
    file = workbook("p.xlsx", Monday=[["Order", "Bin"], ["1", "A5"]], Tuesday=[["Order", "Bin"], ["2", "B5"]])
    assert "choose one with --sheet" in refusal_of(file)
    assert "only 'Monday', 'Tuesday'" in refusal_of(file, sheet="Friday")
    assert lines_from(file, "location", sheet="tuesday") == ["B5"]


def test_a_table_is_known_by_its_content_whatever_its_name():
    assert orders_from(saved("export.txt", FORMS["tabs"]), cart=CART) == ORDERS
