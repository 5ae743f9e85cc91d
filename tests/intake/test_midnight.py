"""Times of day around midnight."""

from datetime import UTC, datetime

import pytest

from tests.cli.files import request_from

NIGHT = {"count": 2, "start": "2031-03-29T23:20+01:00"}


def dues(*cells, **options):
    picks = "Order,Bin,Due\n" + "".join(f"{n},A5,{cell}\n" for n, cell in enumerate(cells))
    return [order["due"] for order in request_from(picks, **NIGHT | options)["orders"]]


@pytest.mark.parametrize(
    ("cell", "due"),
    [
        ("23:40", "2031-03-29T23:40:00+01:00"),
        ("21:00", "2031-03-29T21:00:00+01:00"),
        ("11:20", "2031-03-29T11:20:00+01:00"),
        ("11:19", "2031-03-30T11:19:00+01:00"),
        ("0:30", "2031-03-30T00:30:00+01:00"),
        ("5 am", "2031-03-30T05:00:00+01:00"),
        ("01:00Z", "2031-03-30T01:00:00+00:00"),
        ("2031-03-29 01:00", "2031-03-29T01:00:00+01:00"),
        ("01:00 29 March 2031", "2031-03-29T01:00:00+01:00"),
    ],
)
def test_a_bare_time_over_twelve_hours_before_the_start_is_the_next_days(cell, due):
    assert dues(cell) == [due]


def test_the_next_day_is_the_sites_own_also_when_the_clocks_change():
    assert dues("06:00", timezone="Europe/Berlin") == ["2031-03-30T06:00:00+02:00"]
    assert dues("09:00", timezone="Asia/Tokyo") == ["2031-03-30T09:00:00+09:00"]


def test_pickers_come_free_and_the_cut_falls_on_either_side_of_midnight():
    picks = "Order,Bin,Due\n1,A5,03:00\n"
    crew = request_from(picks, ready="23:00,00:10", release="00:20", **NIGHT)["pickers"]
    assert (crew["ready_s"], crew["release_s"]) == ([0, 3000], 3600)
    assert request_from(picks, count=2, start="2031-03-30T00:05Z", ready="23:55,00:10")["pickers"]["ready_s"] == [
        0,
        300,
    ]


@pytest.mark.parametrize(
    ("now", "option", "text", "meant"),
    [
        ("29T23:55", "start", "00:00", "30T00:00"),
        ("30T00:10", "start", "23:45", "29T23:45"),
        ("29T23:55", "start", "08:00", "29T08:00"),
        ("29T23:55", "deadline", "00:05", "30T00:05"),
    ],
)
def test_a_command_that_runs_near_midnight(monkeypatch, now, option, text, meant):
    present = datetime.fromisoformat(f"2031-03-{now}").replace(tzinfo=UTC)
    monkeypatch.setattr("pickplan.tables.values.times._now", lambda _: present)
    request = request_from("Order,Bin\n1,A5\n", count=1, timezone="UTC", **{option: text})
    assert (request | request["pickers"])[option] == f"2031-03-{meant}:00+00:00"
