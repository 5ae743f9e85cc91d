"""The one rule by which a field gets its column: by the headers, then by the values, and failing that by asking."""

from collections.abc import Sequence

from pickplan.contract.errors import quoted
from pickplan.tables.columns.evidence import FITS, Fits, are_the_same, is_filled, rivals_a_surer_name
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, Suggestion, flag_for
from pickplan.tables.vocabulary import HINTED, rank_of

_WEAKEST_RANK = 2  # Names such as Reference, which mean a field only where nothing else does.
_TAKEN_UNSEEN = {"order", "sku", "code", "batch"}  # Ids take any form, so their values never rule out a lone column.
_SAME_IN_A_BACKLOG = {"order", "sku", "quantity", "lot"}  # Its few rows may not show what a whole list did.
_MOST_CHOICES = 100


def find(table: Table, field: str, *, required: bool = False, fits: Fits | None = None) -> bool:
    """Gives the field its column, or leaves a question or a problem on the table. Tells whether it has one now."""
    if field in table.column_of:
        return True
    columns = candidates(table, field, fits)
    is_hinted = field not in table.named and all(rank_of(field, table.headers[c]) == HINTED for c in columns)
    if len(columns) == 1 and not is_hinted:
        table.column_of[field] = columns[0]
    elif columns:
        ask_for_column(table, field, columns)
    elif required and not (field in table.named and table.named[field].header):
        report_missing(table, field, ", or join it by SKU with --items" if field in ("weight", "volume") else "")
    return field in table.column_of


def report_missing(table: Table, field: str, remark: str = "") -> None:
    """Leaves a question about a field that must have a column, or a problem if no column is free."""
    table.lacks_a_column = True
    problem = f"has no column for {field}: name it with {flag_for(table.column_key(field), '')}HEADER{remark}"
    if free := free_columns(table)[:_MOST_CHOICES]:
        table.ask(_question(table, field, free, None), problem)
    else:
        table.problems.append(problem)


def find_shown(table: Table, *fields: str) -> list[int]:
    """Finds the fields that only appear on the sheet, and so never stop a plan. Gives the columns left in doubt."""
    in_doubt = []
    for field in fields:
        columns = [column for column in candidates(table, field, strictly=True) if column not in in_doubt]
        if len(columns) == 1:
            table.column_of[field] = columns[0]
        elif columns:
            in_doubt += columns
            names = " and ".join(quoted(table.headers[column]) for column in columns)
            remedy = f"choose one with {flag_for(table.column_key(field), '')}HEADER"
            table.note(f"{names} could each be {field}, so they keep their own names: {remedy}")
    return in_doubt


def candidates(table: Table, field: str, fits: Fits | None = None, *, strictly: bool = False) -> list[int]:
    """Gives the columns that could hold the field, less those that the values rule out or show to be twins.

    Unless `strictly`, a column with the field's own name stays though its values do not fit, so that they are named.
    """
    columns = _named_columns(table, field) if field in table.named else _likely_columns(table, field, fits, strictly)
    return [c for n, c in enumerate(columns) if not any(are_the_same(table, field, other, c) for other in columns[:n])]


def _named_columns(table: Table, field: str) -> list[int]:
    header = table.named[field].header
    columns = table.columns_called(header) if header else []
    if header and not columns:
        table.lacks_a_column = True
        problem = f"has no column {quoted(header)}, which --column names for {field.removeprefix('stock_')}"
        table.ask(_question(table, field, free_columns(table)[:_MOST_CHOICES], "none"), problem)
    return columns


def _likely_columns(table: Table, field: str, fits: Fits | None, strictly: bool) -> list[int]:
    """Of the columns whose values fit, gives those with the surest header, and their rivals."""
    free = free_columns(table)
    if table.like and field in _SAME_IN_A_BACKLOG:
        if table.like.column_of.get(field) in free:
            return [table.like.column_of[field]]
        free = [column for column in free if not is_filled(table.like, column)]
    ranks = {c: rank for c in free if (rank := rank_of(field, table.headers[c])) is not None}
    by_rank = sorted(ranks, key=ranks.__getitem__)
    fitting = [column for column in by_rank if (fits or FITS.get(field, is_filled))(table, column)]
    if by_rank and field in ("order", "sku") and ranks[by_rank[0]] == 0 and is_filled(table, by_rank[0]):
        fitting = [column for column in by_rank if column in fitting or ranks[column] == 0]
    if not strictly and all(ranks[column] == HINTED for column in fitting):
        is_lenient = field in _TAKEN_UNSEEN or not table.rows
        fitting = [c for c in by_rank if ranks[c] == 0 or (is_lenient and ranks[c] < HINTED)] or fitting
    return [
        column
        for column in fitting
        if ranks[column] == ranks[fitting[0]]
        or (ranks[column] < _WEAKEST_RANK and rivals_a_surer_name(table, field, fitting[0], column))
    ]


def free_columns(table: Table) -> list[int]:
    """Gives the columns that no field has, and that --column reserves for none."""
    named = {column for _, header in table.named.values() if header for column in table.columns_called(header)}
    taken = named.union(table.column_of.values())
    return [column for column, header in enumerate(table.headers) if header and column not in taken]


def ask_for_column(table: Table, field: str, columns: Sequence[int], *, none: str = "none") -> None:
    """Asks which of the columns holds the field. `none` labels the answer that none does."""
    question = _question(table, field, columns, none)
    table.ask(question)


def settle(table: Table, also_used: Sequence[int] = ()) -> None:
    """Raises the open questions, or else says which columns are used and which are not."""
    table.stop_on_problems()
    in_order = sorted(table.column_of.items(), key=lambda pair: pair[1])
    used = (f"{_spoken(field, table.headers[column])}={table.headers[column]}" for field, column in in_order)
    table.note("columns " + ", ".join(used))
    taken = {*table.column_of.values(), *table.also_used, *table.key_columns, *also_used}
    taken.update(rule.column for rule in table.filter.conditions)
    unused = [
        quoted(header) if header else f"#{column + 1}"
        for column, header in enumerate(table.headers)
        if column not in taken and (header or is_filled(table, column))
    ]
    if unused:
        table.note(f"not used: {', '.join(unused)}")


def _spoken(field: str, header: str) -> str:
    """A cell of a rack is a bay to most sites, and --column takes either word."""
    return "bay" if field == "cell" and rank_of(field, header) != 0 else field.removeprefix("stock_")


def column_choices(table: Table, columns: Sequence[int]) -> tuple[Suggestion, ...]:
    """Offers columns as the answers to a question."""
    return tuple(Suggestion(table.name_of(c), quoted(table.headers[c] or table.name_of(c))) for c in columns)


def _question(table: Table, field: str, columns: Sequence[int], none: str | None) -> OpenQuestion:
    choices = column_choices(table, columns)
    if none:
        choices += (Suggestion("", none),)
    return OpenQuestion(table.column_key(field), f"which column is {field.removeprefix('stock_')}?", choices)
