"""The API, in front of a real worker."""

import csv
import json
import re
from urllib.parse import quote

import jsonschema
import pytest

from pickplan.samples import paper_wave
from pickplan.service.local import wait_for
from tests.service.site import in_seconds, quick_wave, slow_wave
from tests.web.calls import MARKUP, first_error, line_of, metric, send


def test_a_wave_is_accepted_and_its_plan_is_at_the_location(api, running):
    accepted = send(api, quick_wave("first"))
    assert (accepted.status_code, accepted.headers["Location"]) == (202, "/v1/waves/first")
    reply = api.get(accepted.headers["Location"], params={"wait": 60})
    assert (reply.status_code, reply.json()["status"]) == (200, "planned")
    assert reply.json() == running.stored_plan("first")
    assert api.get("/v1/waves/never-sent").status_code == 404
    assert metric(api, "requests_total", route="get_wave", status="404") == 1


def test_sending_twice_gives_one_plan_and_other_content_a_conflict(api, running):
    wave = quick_wave("twice")
    plan = send(api, wave, wait=60).json()
    respelt = json.dumps(wave, indent=2, sort_keys=True).encode("utf-16")
    assert api.post("/v1/waves?wait=60", content=respelt).json() == plan
    assert send(api, wave).status_code == 202
    conflict = send(api, quick_wave("twice", seed=2))
    assert (conflict.status_code, conflict.json()["errors"][0]["path"]) == (409, "request_id")
    assert running.outcomes().count(("twice", "planned")) == 1
    assert api.get("/v1/waves/twice").json() == plan


@pytest.mark.parametrize(
    "name",
    ["WH/OUT/0012", "a/map", "a/plan.csv", "a/rerun", "/a//b/", "50%2F ?#+;", "Işık 波", "a\r\nX: y", "..", "é" * 200],
)
def test_any_id_works_in_a_path(api, name):
    location = send(api, quick_wave(name)).headers["Location"]
    assert api.get(location, params={"wait": 60}).json()["request_id"] == name
    picks = api.get(f"{location}/plan.csv")
    assert re.fullmatch(r'attachment; filename="[\w-]+\.csv"', picks.headers["Content-Disposition"], re.ASCII)
    assert api.post(f"{location}/rerun").headers["Location"] == location


def test_slashes_need_no_encoding(api):
    send(api, quick_wave("WH/OUT/0013"), wait=60)
    assert api.get("/v1/waves/WH/OUT/0013").json()["request_id"] == "WH/OUT/0013"
    assert "<h1>WH/OUT/0013</h1>" in api.get("/v1/waves/WH/OUT/0013/map").text


@pytest.mark.parametrize(
    ("body", "path", "words"),
    [
        (b"", "", "is not JSON"),
        (b"[" * 100_000, "", "nested"),
        (json.dumps(quick_wave("bad", cart={"volume_m3": "3"})).encode(), "cart.volume_m3", "must be a number"),
        (json.dumps(quick_wave("bad", layout="../main")).encode(), "layout", "is not a layout's name"),
    ],
    ids=["empty", "nested", "field", "layout"],
)
def test_a_bad_request_is_rejected_at_once_and_not_kept(api, body, path, words):
    reply = api.post("/v1/waves", content=body)
    assert (reply.status_code, reply.json()["status"], reply.json()["errors"][0]["path"]) == (422, "rejected", path)
    assert words in first_error(reply)[1]
    assert api.get("/v1/waves/bad").status_code == 404


@pytest.mark.parametrize("query", [{"wait": "-1"}, {"wait": "nan"}, {"wait": "soon"}, {"request_id": "other"}])
def test_a_bad_parameter_is_named(api, query):
    reply = send(api, quick_wave("parameter"), **query)
    assert (reply.status_code, [error["path"] for error in reply.json()["errors"]]) == (422, list(query))


def test_a_workers_rejection_is_422_and_frees_the_id(api):
    status, message = first_error(send(api, quick_wave("mended", layout="missing"), wait=60))
    assert (status, message[:24]) == (422, "unknown layout 'missing'")
    assert api.get("/v1/waves/mended").json()["status"] == "rejected"
    assert api.get("/v1/waves/mended/map").status_code == 409
    assert send(api, quick_wave("mended"), wait=60).json()["status"] == "planned"
    assert (line_of(api, "mended")["status"], line_of(api, "mended")["error"]) == ("planned", None)


def test_a_large_request_is_checked_in_a_child_process(api):
    wave = quick_wave("large", metadata={"padding": "x" * 2_000_000})
    assert first_error(send(api, wave | {"cart": {}}))[0] == 422
    assert send(api, wave, wait=60).json()["metadata"] == wave["metadata"]


def test_a_rerun_is_202_until_the_next_revision_and_the_old_plan_stays_on_show(api):
    send(api, quick_wave("again"), wait=60)
    assert api.post("/v1/waves/again/rerun", json=slow_wave("", 3)["solver"]).status_code == 202
    assert api.get("/v1/waves/again").status_code == 202
    assert api.get("/v1/waves/again?standing=true").json()["revision"] == 1
    assert api.get("/v1/waves/again/map").status_code == 200
    plan = api.get("/v1/waves/again?wait=60").json()
    assert (plan["revision"], plan["solver"]["algorithm"]) == (2, "paper-ga")
    api.post("/v1/waves/again/rerun", json={"solver": {"seed": 7}})
    assert api.get("/v1/waves/again?wait=60").json()["solver"]["seed"] == 7


def test_a_rerun_that_repeats_its_key_is_made_once(api):
    def rerun(key, **fields):
        reply = api.post("/v1/waves/keyed/rerun", json=fields, headers={"Idempotency-Key": key})
        return reply.status_code, api.get("/v1/waves/keyed?wait=60").json()["revision"]

    send(api, quick_wave("keyed"), wait=60)
    assert [rerun("one", seed=2), rerun("one", seed=2), rerun("one", seed=3)] == [(202, 2), (202, 2), (422, 2)]
    assert rerun("two", seed=2) == (202, 3)


def test_a_running_wave_is_finished_or_cancelled_and_an_ended_one_is_not(api, running):
    for name in ("WH/finished", "WH/cancelled"):
        send(api, slow_wave(name, 3000))
        wait_for(lambda name=name: line_of(api, name)["best_distance_m"])
    assert 0 < line_of(api, "WH/finished")["seconds_left"] <= 3000
    assert api.post("/v1/waves/WH/finished/finish").status_code == 202
    cancelled = api.delete("/v1/waves/WH/cancelled")
    assert (cancelled.status_code, cancelled.json()["status"]) == (202, "cancelled")
    assert api.get("/v1/waves/WH/finished?wait=60").json()["status"] == "planned"
    assert api.get("/v1/waves/WH/cancelled").json()["status"] == "cancelled"
    for name, status in (("WH/finished", 409), ("WH/cancelled", 409), ("nobody", 404)):
        replies = api.delete(f"/v1/waves/{name}"), api.post(f"/v1/waves/{name}/finish")
        assert [reply.status_code for reply in replies] == [status, status]
    assert [status for name, status in running.outcomes() if name == "WH/cancelled"] == ["cancelled"]


def test_a_bad_rerun_is_refused(api):
    send(api, quick_wave("stays"), wait=60)
    assert first_error(api.post("/v1/waves/stays/rerun", json={"sead": 1})) == (
        422,
        "is not a known field; did you mean 'seed'?",
    )
    assert api.post("/v1/waves/stays/rerun", content=b"[1]").status_code == 422
    assert api.post("/v1/waves/nobody/rerun").status_code == 404
    assert api.get("/v1/waves/stays").json()["revision"] == 1


def test_the_map_and_the_picks_keep_users_text_as_text(api):
    wave = quick_wave(MARKUP, pickers={"count": 2, "start": "2026-03-02T06:00:00+01:00"})
    wave["orders"][0]["lines"][0]["sku"] = "=1+1"
    plan, address = send(api, wave, wait=60).json(), f"/v1/waves/{quote(MARKUP, safe='')}"
    page = api.get(f"{address}/map")
    assert MARKUP not in page.text
    assert "&lt;img src=x" in page.text
    assert page.headers["Content-Security-Policy"].startswith("sandbox allow-scripts allow-modals;")
    rows = list(csv.DictReader(api.get(f"{address}/plan.csv").text.splitlines()))
    picks = [pick for batch in plan["batches"] for stop in batch["stops"] for pick in stop["picks"]]
    assert [row["order"] for row in rows] == [pick["order"] for pick in picks]
    assert {row["sku"] for row in rows} == {"", "'=1+1"}
    assert rows[0]["start"] == "2026-03-02T06:00:00+01:00"


def test_the_list_has_the_figures_of_the_plan_that_stands(api, running):
    wave = quick_wave("listed", pickers={"count": 1, "start": in_seconds(0)})
    wave["orders"][0]["due"] = in_seconds(1)
    wave["orders"][1]["lines"] = []
    running.send(wave)
    running.send(quick_wave("listed", seed=2))
    running.send(b"no JSON")
    running.plans()
    summary, line = running.stored_plan("listed")["summary"], line_of(api, "listed")
    before_m = min(summary["baseline_distance_m"], summary.get("serpentine_distance_m") or 1e9)
    assert line["saving_pct"] == pytest.approx(100 - 100 * summary["distance_m"] / before_m, abs=0.05)
    before_s = min(summary["baseline_labour_s"], summary["serpentine_labour_s"])
    assert line["labour_saving_pct"] == pytest.approx(100 - 100 * summary["labour_s"] / before_s, abs=0.05)
    assert [line[name] for name in ("status", "orders", "late_orders", "unplanned_orders")] == ["partial", 11, 1, 1]
    assert "other content" in line["error"]
    assert "is not JSON" in line_of(api, None)["error"]


def test_a_wait_that_runs_out_is_202(api):
    reply = send(api, slow_wave("slow", 3), wait=0.1)
    assert (reply.status_code, reply.headers["Location"]) == (202, "/v1/waves/slow")
    wait_for(lambda: line_of(api, "slow")["status"] == "running")
    assert send(api, quick_wave("slow")).status_code == 409
    assert send(api, slow_wave("slow", 3), wait=60).status_code == 200


def test_head_is_get_without_a_body_and_allow_names_every_method(api):
    head = api.head("/health")
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["Content-Length"] == api.get("/health").headers["Content-Length"]
    assert api.put("/v1/waves").headers["Allow"] == "GET, HEAD, POST"
    assert api.post("/health").headers["Allow"] == "GET, HEAD"


def test_a_client_that_sends_the_described_defaults_reruns_with_the_same_algorithm(api):
    document = api.get("/openapi.json").json()
    body = document["paths"]["/v1/waves/{id}/rerun"]["post"]["requestBody"]["content"]["application/json"]
    fields = document["components"]["schemas"][body["schema"]["$ref"].rpartition("/")[2]]["properties"]
    assert "algorithm" in fields
    defaults = {name: field["default"] for name, field in fields.items() if "default" in field}
    send(api, quick_wave("generated"), wait=60)
    api.post("/v1/waves/generated/rerun", json=defaults | {"seed": 2})
    plan = api.get("/v1/waves/generated?wait=60").json()
    assert (plan["revision"], plan["solver"]["algorithm"]) == (2, "clarke-wright")


def test_the_description_fits_what_is_sent_and_answered(api):
    document = api.get("/openapi.json").json()
    assert {"/v1/waves/{id}" + tail for tail in ("", "/map", "/plan.csv", "/rerun", "/finish")} < document[
        "paths"
    ].keys()
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document))) <= {
        *document["components"]["schemas"]
    }

    def is_valid(content, part):
        schema = part["content"]["application/json"]["schema"] | {"components": document["components"]}
        return jsonschema.Draft202012Validator(schema).is_valid(content)

    operations, wave = document["paths"]["/v1/waves"], quick_wave("described")
    assert is_valid(paper_wave(5), operations["post"]["requestBody"])
    assert is_valid(wave | {"layout": "main"}, operations["post"]["requestBody"])
    assert not is_valid(wave | {"orders": 3}, operations["post"]["requestBody"])
    for reply in (send(api, wave), send(api, wave, wait=60), send(api, quick_wave("described", 2)), send(api, {})):
        assert is_valid(reply.json(), operations["post"]["responses"][str(reply.status_code)])
    replies = operations["post"]["responses"]
    assert {"403", "408", "415"} < replies.keys()
    assert (list(replies["202"]["headers"]), list(replies["503"]["headers"])) == (
        ["Location", "Retry-After"],
        ["Retry-After"],
    )
    assert is_valid(api.get("/v1/waves").json(), operations["get"]["responses"]["200"])
