import json
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pickplan.contract import limits
from pickplan.contract.parsing import RejectedError, parse_request
from pickplan.samples import PAPER_LAYOUT, paper_wave

LINE = "orders.0.lines.0"
AISLES = {"kind": "aisles", "aisle_x_m": [0, 4], "cross_aisle_y_m": [0, 9], "depot": {"x_m": 0, "y_m": 0}}
GRAPH = {"kind": "graph", "nodes": {"a": {"x_m": 0, "y_m": 0}}, "edges": [], "depot": "a"}


def wave_with(changes):
    wave = paper_wave(2) | {"request_id": "w"}
    for path, value in changes.items():
        *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
        node = wave
        for step in parents:
            node = node[step]
        node[last] = value
    return json.dumps(wave).encode()


def refusal(body, **options):
    with pytest.raises(RejectedError) as caught:
        parse_request(body, **options)
    return caught.value


@pytest.mark.parametrize(
    ("changes", "path", "words"),
    [
        ({f"{LINE}.quantity": True}, "orders[0].lines[0].quantity", "a number, not true"),
        ({f"{LINE}.quantity": "3"}, "orders[0].lines[0].quantity", "a number"),
        ({f"{LINE}.quantity": -2.5}, "orders[0].lines[0].quantity", "greater than"),
        ({f"{LINE}.quantity": 10**40}, "orders[0].lines[0].quantity", "less than or equal"),
        ({f"{LINE}.volume_m3": float("nan")}, "orders[0].lines[0].volume_m3", "finite"),
        ({f"{LINE}.volume_m3": 10**400}, "orders[0].lines[0].volume_m3", "number"),
        ({f"{LINE}.volume_m3": -1}, "orders[0].lines[0].volume_m3", "greater than or equal to 0"),
        ({f"{LINE}.volume": 1}, "orders[0].lines[0].volume", "did you mean 'volume_m3'"),
        ({f"{LINE}.location.rwo": 1}, "orders[0].lines[0].location.rwo", "did you mean 'row'"),
        ({f"{LINE}.location": [1]}, "orders[0].lines[0].location", "location code"),
        ({f"{LINE}.sku": "\ud800"}, "orders[0].lines[0].sku", "surrogate"),
        ({"metadata": {"\udc00": 1}}, "metadata", "surrogate"),
        ({"metadata": {"a": [float("inf")]}}, "metadata", "infinite"),
        ({"orders.1.id": "SO-1"}, "orders[1].id", "duplicate id 'SO-1'"),
        ({"orders.0.id": 7, "orders.1.id": "7"}, "orders[1].id", "duplicate id '7'"),
        ({"orders.0.id": False}, "orders[0].id", "must be text"),
        ({"orders.1.due": "2030-01-01T10:00:00Z"}, "orders[1].due", "needs `pickers`"),
        ({"orders.1.due": "2030-01-01T10:00:00Z", "pickers": {"count": 1}}, "pickers.start", "required"),
        ({"deadline": "2030-01-01T10:00:00"}, "deadline", "time zone"),
        ({"deadline": 1893492000}, "deadline", "ISO 8601"),
        ({"schema_version": 2, "novelty": 1}, "schema_version", "upgrade"),
        ({"cart": {}}, "cart", "at least one"),
        ({"solver": {"treads": 2}}, "solver.treads", "did you mean 'threads'"),
        ({"solver": {"algorithm": "best"}}, "solver.algorithm", "'hybrid-ga'"),
        ({"layout.kind": "shelves"}, "layout", "'racks', 'aisles' or 'graph'"),
        ({"layout.blocks": 0}, "layout.blocks", "greater than or equal to 1"),
        ({"layout.blokcs": 1}, "layout.blokcs", "did you mean 'blocks'"),
        ({"layout.cell_length_m": 1000}, "layout", "in metres"),
        ({"layout.depot": {"x_m": 3, "y_m": 2}}, "layout.depot.y_m", "cross-aisle"),
        ({"layout.one_way_aisles": [{"aisle": 13, "direction": "up"}]}, "layout.one_way_aisles[0].aisle", "12 aisles"),
        ({"layout.location_format": "{block}-{row}{cell}"}, "layout.location_format", "give a width"),
        ({"layout.location_format": "{row}-{cell}"}, "layout.location_format", "lacks {block}"),
        ({"layout.location_format": "{zone}"}, "layout.location_format", "{zone}"),
        ({"layout.locations": {"a": {"cell": 1}, "A ": {"cell": 2}}}, "layout.locations['A ']", "another place"),
        ({"layout": AISLES | {"aisle_x_m": [1, 1]}}, "layout.aisle_x_m", "same line"),
        ({"layout": GRAPH | {"depot": "b"}}, "layout.depot", "no node 'b'"),
        ({"layout": GRAPH | {"edges": [{"from": "a", "to": 5}]}}, "layout.edges[0].to", "no node '5'"),
        ({"layout": GRAPH, "blocked": [{"from": "a", "to": "b"}]}, "blocked[0]", "no edge"),
        ({"blocked": [{"aisle": 1, "block": 4}]}, "blocked[0]", "block 4 is outside"),
        ({"blocked": [{"block": 1}]}, "blocked[0]", "{aisle, block}"),
        ({"layout": "main"}, "layout", "unknown layout 'main'"),
    ],
)
def test_a_bad_field_is_named(changes, path, words):
    refused = refusal(wave_with(changes))
    assert [error.path for error in refused.errors] == [path]
    assert words in refused.errors[0].message
    assert refused.request_id == "w"


def test_every_bad_field_is_named_at_once():
    refused = refusal(wave_with({"layout": "main", "cart.units": 0, "orders.0.priority": 0, "orders.1.lines": 3}))
    assert {error.path for error in refused.errors} == {"layout", "cart.units", "orders[0].priority", "orders[1].lines"}


def test_errors_are_bounded():
    errors = refusal(wave_with({"orders": [{"id": None}] * 5000})).errors
    assert len(errors) == limits.MAX_ERRORS + 1
    assert "more errors" in errors[-1].message


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "not JSON"),
        (b'{"request_id": "w", ', "not JSON"),
        (b"[]", "JSON object"),
        (b'{"request_id": "\xe7"}', "UTF-8"),
        (b'{"a": ' + b"9" * 5000 + b"}", "digits"),
        (b'{"orders": [], "orders": []}', "'orders' twice"),
        (b"[" * 100_000, "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_message_has_no_id(body, words):
    refused = refusal(body)
    assert words in refused.errors[0].message
    assert refused.request_id is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings(encoding):
    text = json.dumps(paper_wave(1) | {"request_id": "dalga-ığ😀"}, ensure_ascii=False)
    assert parse_request(text.encode(encoding)).request_id == "dalga-ığ😀"


def test_harmless_variants_are_read():
    request = parse_request(
        wave_with({"request_id": 14, "orders.0.id": "007", f"{LINE}.quantity": 3.0, "solver": None})
    )
    assert (request.request_id, request.orders[0].id, request.orders[0].lines[0].quantity) == ("14", "007", 3)


def test_brackets_and_escapes_in_text_are_not_structure():
    metadata = {"a": "\\", "b": '"[' * 99, "c": "😀", "d": "\\ud800"}
    assert parse_request(wave_with({"metadata": metadata})).metadata == metadata


def test_nesting_limit_is_exact():
    def nested(depth):
        return wave_with({"metadata": {"a": json.loads("[" * (depth - 2) + "]" * (depth - 2))}})

    assert parse_request(nested(limits.MAX_NESTING)).metadata
    assert refusal(nested(limits.MAX_NESTING + 1)).request_id == "w"


@pytest.mark.parametrize(
    ("make_changes", "path", "words"),
    [
        (lambda: {"metadata": {"a": "x" * limits.MAX_MESSAGE_BYTES}}, "", "bytes long"),
        (lambda: {"metadata": {"a": [0] * limits.MAX_JSON_VALUES}}, "", "values"),
        (lambda: {"orders": [0] * (limits.MAX_ORDERS + 1)}, "orders", "50,001 orders"),
        (lambda: {"orders.0.lines": [0] * limits.MAX_LINES}, "orders", "250,001 lines"),
        (lambda: {"layout": GRAPH | {"edges": [0] * (limits.MAX_EDGES + 1)}}, "layout.edges", "300,001"),
        (lambda: {"layout": GRAPH | {"nodes": dict.fromkeys(range(limits.MAX_NODES + 1))}}, "layout.nodes", "100,001"),
        (
            lambda: {"layout.locations": dict.fromkeys(range(limits.MAX_LOCATION_CODES + 1))},
            "layout.locations",
            "500,001",
        ),
        (lambda: {"blocked": [{"aisle": 1}] * (limits.MAX_BLOCKED + 1)}, "blocked", "1000"),
    ],
)
def test_size_limits(make_changes, path, words):
    refused = refusal(wave_with(make_changes()))
    assert [(error.path, words in error.message) for error in refused.errors] == [(path, True)]
    assert refused.request_id == "w"


@pytest.mark.parametrize(
    ("path", "most"),
    [
        ("solver.threads", limits.MAX_THREADS),
        ("solver.time_limit_s", limits.MAX_TIME_LIMIT_S),
        ("solver.iterations", limits.MAX_ITERATIONS),
        ("solver.seed", limits.MAX_SEED),
        ("solver.depth", limits.MAX_DEPTH),
        ("solver.population", limits.MAX_POPULATION),
        ("pickers.count", limits.MAX_PICKERS),
        ("layout.aisles", limits.MAX_AISLES),
        ("layout.blocks", limits.MAX_BLOCKS),
    ],
)
def test_a_setting_may_reach_its_limit_but_not_pass_it(path, most):
    sections, (section, field) = {"solver": {}, "pickers": {"count": 1}}, path.split(".")
    assert getattr(getattr(parse_request(wave_with(sections | {path: most})), section), field) == most
    assert [error.path for error in refusal(wave_with(sections | {path: most + 1})).errors] == [path]


def test_the_largest_wave_that_real_sites_bring_is_within_the_limits():
    line = {"location": {"block": 1, "row": 2, "cell": 3}, "sku": "X" * 20, "quantity": 2, "volume_m3": 0.1}
    request = parse_request(wave_with({"orders": [{"id": number, "lines": [line] * 5} for number in range(20_000)]}))
    assert sum(len(order.lines) for order in request.orders) == 100_000


def test_overrides_replace_solver_fields_and_are_checked():
    body = wave_with({"solver": {"seed": 3, "threads": 2}})
    solver = parse_request(body, solver_overrides={"seed": 7}).solver
    assert (solver.seed, solver.threads) == (7, 2)
    assert refusal(body, solver_overrides={"sead": 7}).errors[0].path == "solver.sead"


def test_layouts_by_name(tmp_path):
    folder = tmp_path / "layouts"
    folder.mkdir()
    for path in (folder / "main.json", tmp_path / "outside.json"):
        path.write_text(json.dumps(PAPER_LAYOUT), encoding="utf-8-sig")
    (folder / "torn.json").write_text("{")

    def message(name):
        return refusal(wave_with({"layout": name}), layouts_dir=folder).errors[0].message

    assert parse_request(wave_with({"layout": "main"}), folder).layout.aisles == 12
    assert "did you mean 'main'" in message("mian")
    assert "not JSON" in message("torn")
    for name in ("../outside", str(tmp_path / "outside"), "..\\outside", "main\0", "", "main\n"):
        assert "not a layout's name" in message(name)


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)
FIELDS = ["request_id", "schema_version", "layout", "layout.kind", "layout.location_format", "layout.locations", "cart"]
FIELDS += ["orders", "orders.0", "orders.0.lines", "orders.0.due", LINE, f"{LINE}.location", "solver", "blocked"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(FIELDS), JSON_VALUES)
def test_any_value_in_any_field_is_read_or_refused(field, value):
    try:
        outcome = parse_request(wave_with({field: value})).request_id
    except RejectedError as refused:
        outcome = refused.errors[0].model_dump_json()
    assert outcome


def test_the_contract_and_samples_leave_numba_unloaded():
    code = "import sys, pickplan.samples, pickplan.contract.parsing; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_flood_of_errors_in_one_order_is_only_counted():
    errors = refusal(wave_with({"orders.0.lines": [0] * (limits.MAX_LINES - 1)})).errors
    assert [(error.path, "249,999 errors" in error.message) for error in errors] == [("orders[0]", True)]
