import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import pickplan
from pickplan.contract.parsing import parse_request
from pickplan.contract.plan import UNPLANNED_REASONS, Plan
from pickplan.contract.schemas import published_files
from pickplan.planning.prepare.problem import build_problem
from pickplan.planning.verification import verify

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "schemas" / "examples"
FILES = published_files(EXAMPLES)
PLANNED = ["racks", "crew", "graph", "stock", "backlog"]


def validator(name):
    Draft202012Validator.check_schema(FILES[f"{name}.schema.json"])
    return Draft202012Validator(FILES[f"{name}.schema.json"])


@pytest.mark.parametrize("name", FILES)
def test_published_files_match_the_models(name):
    published = json.loads((ROOT / "schemas" / name).read_bytes())
    assert published == FILES[name], "run: python -m pickplan.contract.schemas schemas"


@pytest.mark.parametrize("name", PLANNED)
def test_an_example_plan_answers_its_request(name):
    body = (EXAMPLES / f"{name}.request.json").read_bytes()
    validator("request").validate(json.loads(body))
    validator("layout").validate(json.loads(body)["layout"])
    verify(Plan.model_validate_json((EXAMPLES / f"{name}.plan.json").read_bytes()), build_problem(parse_request(body)))


@pytest.mark.parametrize("name", PLANNED)
def test_an_example_plan_is_what_the_planner_gives(name):
    """The examples ask for Clarke-Wright, which has nothing to tune. Bounds may tighten, and clocks differ."""

    def outcome(plan):
        return plan["status"], plan["summary"]["distance_m"], plan["unplanned"], plan["solver"]["algorithm"]

    fresh = pickplan.plan((EXAMPLES / f"{name}.request.json").read_bytes())
    assert outcome(json.loads((EXAMPLES / f"{name}.plan.json").read_bytes())) == outcome(fresh)


@pytest.mark.parametrize("name", [*PLANNED, "rejected"])
def test_an_example_plan_is_what_the_model_writes(name):
    plan = json.loads((EXAMPLES / f"{name}.plan.json").read_bytes())
    validator("plan").validate(plan)
    assert json.loads(Plan.model_validate(plan | {"from_a_later_release": 1}).to_json()) == plan


def test_the_request_schema_takes_a_layout_name_and_refuses_bad_fields():
    request = json.loads((EXAMPLES / "racks.request.json").read_bytes())
    schema = validator("request")
    assert schema.is_valid(request | {"layout": "main"})
    for change in ({"carts": {}}, {"cart": {"units": 0}}, {"solver": {"threads": 999}}, {"schema_version": 2}):
        assert not schema.is_valid(request | change)


def test_the_manual_names_every_field_and_reason():
    manual = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("messages.md", "layouts.md"))
    schemas = [FILES["request.schema.json"], FILES["plan.schema.json"]]
    models = [model for schema in schemas for model in (schema, *schema["$defs"].values())]
    names = {name for model in models for name in model.get("properties", ())} | set(UNPLANNED_REASONS)
    assert sorted(name for name in names if f"`{name}`" not in manual) == []
