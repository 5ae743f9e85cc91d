"""The supervisor's page in headless Chromium."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.report.conftest import browser  # noqa: F401
from tests.service.site import in_seconds, quick_wave, slow_wave
from tests.web.calls import MARKUP, PICKS, UNCLEAR_PICKS, send

expect.set_options(timeout=60_000)


@pytest.fixture
def page(browser, running):  # noqa: F811
    """Signed in, at a tablet's width. It must raise no error, break no policy and call no other host."""
    context, mishaps, url = browser.new_context(viewport={"width": 768, "height": 1024}), [], running.front.url
    context.on("weberror", lambda error: mishaps.append(error.error))
    context.on("dialog", lambda dialog: mishaps.append(dialog.message))
    context.on("console", lambda message: "Failed to load resource" in message.text or mishaps.append(message.text))
    context.on("request", lambda request: request.url.startswith(f"{url}/") or mishaps.append(request.url))
    page = context.new_page()
    page.goto(f"{url}/?token={running.front.token}")
    assert page.url == f"{url}/"
    yield page
    context.close()
    assert mishaps == []


def row_of(page, name):
    return page.locator("#waves tr", has_text=name)


def choose_file(page, text, name="picks.csv"):
    page.set_input_files("#file", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})
    page.get_by_role("button", name="Plan", exact=True).click()


def test_the_form_signs_in_and_out(page, running):
    assert page.evaluate("document.cookie") == ""
    page.get_by_role("button", name="Sign out").click()
    for token, heading in (("wrong", "not this server's token"), (running.front.token, "Plan a pick list")):
        page.get_by_label("Token").fill(token)
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_text(heading)).to_be_visible()


def test_a_wave_shows_without_a_reload_and_opens_its_map_and_sheets(page, api):
    name = f"WH/OUT/{MARKUP}{'9' * 100}"
    wave = slow_wave(name, 5, pickers={"count": 1, "start": in_seconds(0)})
    wave["orders"][0]["due"] = in_seconds(1)
    wave["orders"][1]["lines"] = wave["orders"][2]["lines"] = []
    send(api, wave)
    row = row_of(page, name)
    expect(row.locator(".status")).to_have_text("running")
    expect(row.locator(".status")).to_have_text("partial")
    orders, _, _, saving, late, unplanned, _ = row.locator(".number").all_text_contents()
    assert (orders, late, unplanned) == ("10", "1", "2")
    assert re.fullmatch(r"[\d.]+%[\d.]+% of labour", saving)
    backlog = quick_wave("backlog", pickers={"count": 1, "start": in_seconds(0), "release_s": 1})
    backlog["orders"] = [order | {"due": in_seconds(80_000)} for order in backlog["orders"]]
    deferred = send(api, backlog, wait=60).json()["deferred"]
    expect(row_of(page, "backlog").locator(".deferred:visible")).to_have_text(str(len(deferred)))
    assert page.locator("table").evaluate("table => table.parentElement.scrollWidth <= table.parentElement.clientWidth")
    for link, shown in ((name, "#map"), ("Sheets", "#sheets .sheet")):
        with page.context.expect_page() as opened:
            row.get_by_role("link", name=link).click()
        expect(opened.value.locator(shown).first).to_be_visible()


def test_the_rerun_button_makes_the_next_revision(page, api):
    send(api, quick_wave("once/more"), wait=60)
    row_of(page, "once/more").get_by_role("button", name="Re-run").click()
    page.get_by_label("Seconds to search").fill("2")
    page.locator("#rerun").get_by_role("button", name="Re-run").click()
    expect(row_of(page, "once/more")).to_contain_text("revision 2")
    assert api.get("/v1/waves/once/more").json()["solver"]["seed"] != 1


def test_the_buttons_finish_and_cancel_a_running_wave(page, api):
    for name in ("enough", "unwanted"):
        send(api, slow_wave(name, 3000))
    expect(row_of(page, "enough")).to_contain_text(re.compile(r"best [\d,]+ m\s\d+ min left"))
    row_of(page, "enough").get_by_role("button", name="Finish").click()
    row_of(page, "unwanted").get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Cancel the wave").click()
    expect(row_of(page, "enough").locator(".status")).to_have_text("planned")
    expect(row_of(page, "unwanted").locator(".status")).to_have_text("cancelled")


def test_the_page_says_when_the_workers_run_different_releases(page, running):
    """A worker of release 2 announces only its slots."""
    running.redis.hset("pickplan:workers", "old", json.dumps({"slots": 1, "until_ms": 2**52}))
    expect(page.locator("#trouble")).to_contain_text("1 on release 2 or earlier")
    running.redis.hdel("pickplan:workers", "old")
    expect(page.locator("#trouble")).to_be_hidden()


def test_an_upload_shows_errors_asks_questions_and_ends_on_the_map(page):
    choose_file(page, "", name=f"{MARKUP}.csv")
    expect(page.locator("#errors")).to_contain_text(MARKUP)

    choose_file(page, UNCLEAR_PICKS.replace("LAMP", MARKUP))
    question = page.locator("#questions select")
    page.get_by_role("button", name="Plan with these answers").click()
    expect(question).to_be_focused()  # Nothing is chosen for the supervisor.
    question.select_option(label=question.locator("option", has_text="Zork").text_content())
    page.get_by_role("button", name="Plan with these answers").click()
    expect(page.frame_locator("#viewer-map").locator("#detail")).to_contain_text(MARKUP)
    expect(page.locator("#viewer-notes")).to_contain_text("Packer")
    page.get_by_role("button", name="Back to the waves").click()

    for _ in range(2):
        choose_file(page, PICKS)
        page.get_by_role("button", name="Back to the waves").click()
    expect(page.locator("#notes")).to_contain_text("sent before")


def test_a_page_of_another_origin_cannot_post(page, api, running):
    """The worker's own port is the same site to the browser, which therefore sends the cookie."""
    other = page.context.browser.new_context(storage_state=page.context.storage_state()).new_page()
    other.goto(f"http://127.0.0.1:{running.workers[0].wait_for_event('serving /metrics')['port']}/health")
    options = {"method": "POST", "mode": "no-cors", "credentials": "include", "body": json.dumps(quick_wave("forged"))}
    with other.expect_response(f"{api.front.url}/v1/waves") as reply:
        other.evaluate(
            "([url, options]) => fetch(url, options).catch(() => {})", [f"{api.front.url}/v1/waves", options]
        )
    assert (reply.value.status, api.get("/v1/waves/forged").status_code) == (403, 404)
    other.context.close()


def test_a_proxys_own_refusal_is_not_taken_for_an_outage(page):
    page.route("**/v1/waves?site=*", lambda route: route.fulfill(status=413, body="<html>Too large</html>"))
    choose_file(page, PICKS)
    expect(page.locator("#errors")).to_contain_text("larger than the proxy")


def test_the_page_says_when_it_is_cut_off_and_recovers(page, running):
    running.front.kill()
    expect(page.locator("#trouble")).to_contain_text("cannot be reached")
    running.front.start()
    expect(page.locator("#trouble")).to_be_hidden()
