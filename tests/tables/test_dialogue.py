"""Questions, as a person answers them and as a script reads them."""

import pytest

from pickplan.tables.dialogue import OpenQuestion, Suggestion

COLUMN = OpenQuestion("column.quantity", "which?", (Suggestion("", "none"), Suggestion("#3", "'Qty Due'")))
WIDTH = OpenQuestion("bay-width", "How wide is a bay?", default="2.7", check=float)


@pytest.mark.parametrize(("typed", "value"), [("1", "#3"), ("#3", "#3"), (" qty due", "#3"), ("0", ""), ("None", "")])
def test_a_choice_is_taken_by_its_number_value_or_label(typed, value):
    assert COLUMN.answer(typed) == value


@pytest.mark.parametrize(("question", "typed"), [(COLUMN, "2"), (COLUMN, "Qty"), (COLUMN, ""), (WIDTH, "wide")])
def test_other_answers_are_refused(question, typed):
    with pytest.raises(ValueError, match=typed or "choices"):
        question.answer(typed)


def test_a_script_is_told_the_option():
    assert WIDTH.written_out() == "How wide is a bay? Say it with --bay-width, as in --bay-width 2.7"
    assert "Say --column quantity= for none" in COLUMN.written_out()
