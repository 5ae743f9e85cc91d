"""Drawings as files: what their cells may hold, their faults, and drafts that are drawn and read back."""

import io
from datetime import date

import numpy as np
import openpyxl
import pytest

from pickplan.drafting.draft import draft_layout
from pickplan.drafting.drawn.drawing import ListedBin
from pickplan.drafting.drawn.from_draft import draw_draft
from pickplan.drafting.drawn.workbook import workbook_bytes
from pickplan.drafting.interview import DraftError, Interview
from pickplan.tables.dialogue import InputError
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator
from pickplan.warehouse.units import metres
from tests.drafting.drawings import drawn, stands
from tests.drafting.masters import bin_of
from tests.drafting.test_from_bays import codes
from tests.drafting.test_from_coordinates import floor


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def workbook(cells):
    """`cells` has a value for each cell or merged range."""
    book = openpyxl.Workbook()
    book.active["A1"] = "A sheet of notes"
    sheet = book.create_sheet("Hall")
    for area, value in cells.items():
        sheet[area.partition(":")[0]] = value
        if ":" in area:
            sheet.merge_cells(area)
    return saved(book)


def test_merged_cells_are_one_rack_wall_or_lane():
    cells = {"B2:C4": "A1", "B5:C5": 102, "E1:E6": "#", "D2:D5": "v", "A7:C7": "start", "D7": "End"}
    layout = drawn(workbook(cells | {"A2:A5": "^"})).layout
    assert layout.picture.rows == ["....#", "^RRv#", "^RRv#", "^RRv#", "^RRv#", "....#", "....."]
    assert stands(layout) == {"102": "A5", "A1": "A3"}
    assert (layout.nodes[layout.depot].x_m, layout.nodes[layout.drop_off].x_m) == (1.5, 3.5)


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n;;\n\uff03;A,1;\nSTART;;",
        ";;\n#;A,1;\nSTART;;\n\n",
        "\t\t\r\n##\tA,1\r\nSTART\t\t.",
        '\n#,"A,1"\nSTART,,',
    ],
)
def test_empty_rows_and_columns_of_a_text_are_walkway(text):
    layout = drawn(text.encode()).layout
    assert (layout.picture.rows, list(layout.locations)) == (["...", "#R.", "..."], ["A,1"])


@pytest.mark.parametrize(
    ("drawing", "words"),
    [
        ("A1 . B1\nDepot . .", "no cell holds START.*A2 has 'Depot'"),
        ("A1 . a1\nSTART . .", "'A1' is drawn twice, in the cells A1, C1"),
        ("A1 . START\nSTART . .", "'START' is drawn twice, in the cells C1, A2"),
        ("A1 . #REF!\nSTART . .", "cell C1 holds the error #REF!"),
        ("A1 . # B1\nSTART . # #", "'B1' in cell D1 has no walkway beside it"),
        ("A1 . # B1\nSTART . # .", "'B1' in cell D1 lies on walkway that no walk from START leads to"),
        ("A1 . # B1\nSTART . > .", "'B1' in cell D1 lies where the one-way cells leave no way back"),
        ("A1 . # END\nSTART . # .", "END is in cell D1, but no walk leads there"),
        ("START . #", "has no bins"),
        (workbook({"A1": "START", "B1": date(2026, 1, 2)}), "cell B1 holds the date"),
        (workbook({"A1": "START", "B1": "A1", "BZZ900": "#"}), "a drawing may have 1,000,000 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "workbook",
)
def test_a_fault_is_named_by_its_cell(drawing, words):
    with pytest.raises((InputError, DraftError), match=words):
        drawn(drawing)


def test_a_label_that_stands_in_the_way_as_a_rack_is_pointed_out():
    [note] = drawn("A1 A2 A3 A4 A5 Packing\nSTART . . . . .").notes
    assert "'Packing' (F1)" in note


def test_a_drawn_code_stands_for_the_masters_codes_that_begin_with_it():
    master = {"A-1-1": "1", "a-1-2": "2", "A-12-1": "1", "A-10-1": "1", "B01012": "2", "A-1-3": "3", "DOCK": None}
    bins = [ListedBin(*pair) for pair in master.items()]
    result = drawn("A-1 A-12 B0101 A-1-3 Office\nSTART . . . .", master=bins)
    expected = {"A-1-1": "A2", "a-1-2": "A2", "A-12-1": "B2", "B01012": "C2", "A-1-3": "D2"}
    assert expected.items() <= stands(result.layout).items()
    assert (list(result.unplaced), result.layout.locations["a-1-2"]["level"]) == (["A-10-1", "DOCK"], "2")
    assert result.notes[-1] == "No code of the master begins with Office (E1)."


def drawing_of(bins, size_m=None, dead_ends=False, **answers):
    interview = Interview({name.replace("_", "-"): text for name, text in answers.items()}, take_guesses=True)
    draft = draft_layout([bin_of(b) if isinstance(b, str) else b for b in bins], interview, dead_ends=dead_ends)
    result = draw_draft(draft, size_m)
    return draft.layout, result, workbook_bytes(result.drawing, result.cell_size_m, result.bins)


def distances_m(layout, of_codes):
    locator = Locator(layout)
    return metres(Floor(layout).walks([locator.locate(code).spot for code in of_codes]).distance)


RACKS = codes("{A}-{b}-{v}", aisles=range(1, 5))


@pytest.mark.parametrize(
    ("bins", "answers"),
    [
        (RACKS, {}),
        (RACKS, {"cross_aisles_after": "5", "one_way": "A=up,B=down", "drop_off": "back-right"}),
        (RACKS, {"bay_numbering": "odd-even", "dead_ends": True, "depot": "front-middle", "aisles": "A+B,C,D"}),
        (["A-1", "B-1", "C-1"], {"aisle_spacing": "12"}),
        (floor("{id}", named=True)[0], {}),
        (floor("{A}-{b:02}-{v}-{s}", turned=True)[0], {}),
        ([bin_of(code, aisle="1", bay=bay) for bay, code in enumerate(["START", "v", "#", "=1+1", "007"], 1)], {}),
    ],
)
def test_a_draft_reads_back_to_the_same_floor(bins, answers):
    layout, result, data = drawing_of(bins, **answers)
    again = drawn(data)
    assert (again.layout.locations.keys(), again.unplaced, again.notes) == (layout.locations.keys(), {}, [])
    assert result.shift_m == pytest.approx(0)
    assert distances_m(again.layout, layout.locations) == pytest.approx(distances_m(layout, layout.locations))


def test_sizes_that_no_cells_fit_are_kept_within_the_shift_that_is_told():
    layout, result, data = drawing_of(RACKS, aisle_spacing="3.17", bay_width="1.43")
    errors_m = distances_m(drawn(data).layout, RACKS) - distances_m(layout, RACKS)
    assert 0 < np.abs(errors_m).max() <= 4 * result.shift_m < 1.5
    with pytest.raises(DraftError, match=r"cells of 2 m leave no room.*--cell-size 0\.5"):
        drawing_of(RACKS, size_m=2)


def test_the_workbook_has_square_coloured_cells_and_moving_one_moves_its_bins():
    book = openpyxl.load_workbook(io.BytesIO(drawing_of(RACKS, size_m=1)[2]))
    sheet = book.active
    at = {cell.value: cell for row in sheet.iter_rows() for cell in row}
    assert len({at[text].fill.fgColor.rgb for text in ("#", "A-1", "START")}) == 3
    assert sheet.column_dimensions["A"].width * 7 == pytest.approx(sheet.row_dimensions[1].height / 0.75, abs=1)
    at["D-12"].value, at["A-1"].value, at["B-1"].value = "A-1", "D-12", "#"
    mended = drawn(saved(book))
    assert stands(mended.layout)["A-1-3"] == at["D-12"].offset(column=1).coordinate
    assert list(mended.unplaced) == ["B-1-1", "B-1-2", "B-1-3"]
