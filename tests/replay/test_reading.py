from datetime import UTC, datetime, timedelta

import pytest

from pickplan.tables.dialogue import InputError
from tests.replay.logs import SHOP_FLOOR, csv_of, days_of, read, shop

NINE = datetime(2026, 3, 14, 9, 5, 7, tzinfo=UTC).timestamp()


def tours_of(text, **options):
    return [day.tours["picks"].tolist() for day in days_of(text, **options)]


@pytest.mark.parametrize(
    ("stamp", "options"),
    [
        ("2026-03-14 09:05:07", {}),
        ("2026-03-14T09:05:07.000+01:00", {}),
        ("2026-03-14T08:05:07Z", {"timezone": "Europe/Berlin"}),
        ("14.03.2026 09:05:07", {}),
        ("3/14/2026 9:05:07 AM", {}),
        ("14-Mar-2026 09:05:07", {}),
        ("20260314090507", {}),
        (f"{NINE:.0f}", {}),
        (f"{1000 * NINE:.0f}", {}),
        ("46095.378553241", {}),
    ],
)
def test_a_stamp_is_read_as_the_sites_clock_showed_it(stamp, options):
    assert read(f"Batch,Order,Bin,Pick time\n1,1,A2,{stamp}\n", **options).log.picks["picked_at"] == [NINE]


def test_a_date_in_its_own_column_completes_the_times():
    [pick] = read("Batch,Order,Bin,Date,Time,Started\n1,1,A2,14.03.2026,09:05:07,23:05:07\n").log.picks
    assert (pick["picked_at"], pick["started_at"]) == (NINE, NINE - 10 * 3600)


def test_a_date_that_could_be_either_is_asked_about():
    with pytest.raises(InputError, match="--date-order"):
        read("Batch,Order,Bin,Pick time\n1,1,A2,01/02/2026 09:00\n")


def test_a_bad_row_is_set_aside_alone():
    cells = ["1,1,A2,2026-03-14 09:00:00"] * 9 + ["1,1,A3,soon", "1,1,A3,1900-01-01 00:00", "1,1,,2026-03-14 09:01"]
    log = read("Batch,Order,Bin,Pick time\n" + "\n".join(cells)).log
    assert (len(log.picks), log.bad_rows, log.first_bad_row) == (9, 3, 11)


def test_a_column_of_durations_is_no_time_of_day():
    assert not days_of("Batch,Order,Bin,Pick time\n1,1,A2,12\n1,2,A3,9\n")[0].is_timed


def test_a_cart_that_is_used_again_makes_a_new_tour():
    rows = ["7,1,A2,09:00,09:01", "7,2,A3,09:00,09:02", "7,3,A2,09:05,09:06", "7,4,A3,09:05,09:07"]
    text = "Cart,Order,Bin,Started,Pick time\n" + "\n".join(rows * 4)
    assert tours_of(text) == [[8, 8]]
    assert tours_of("Cart,Order,Bin,Pick time\n7,1,A2,06:00\n7,2,A3,06:01\n7,3,A2,15:00\n") == [[2, 1]]


def test_a_wave_that_two_pickers_work_at_once_is_two_tours_but_a_relief_is_not():
    def log(pickers):
        return "Batch,Order,Bin,User,Time\n" + "".join(f"1,{n},A2,{p},09:{n:02}\n" for n, p in enumerate(pickers))

    assert tours_of(log("ab" * 6)) == [[6, 6]]
    assert tours_of(log("a" * 6 + "b" * 6)) == [[12]]


def test_a_night_shift_is_one_working_day():
    rows = list(shop(orders_a_day=100, pickers=1).log(2))
    night = [row._replace(picked_at=row.picked_at + timedelta(hours=16)) for row in rows]
    days = days_of(csv_of(night, ["started_at"]), SHOP_FLOOR)
    assert [len(day.picks) for day in days] == [len(day.picks) for day in days_of(csv_of(rows), SHOP_FLOOR)]


def test_only_an_export_that_cuts_through_the_work_has_cut_off_tours():
    rows = list(shop(orders_a_day=500, hours_a_day=1, pickers=8, cart_orders=(10, 10), break_chance=0).log(1))
    start, end = (rows[0].started_at + timedelta(minutes=minutes) for minutes in (20, 55))
    inside = [row for row in rows if start <= row.picked_at <= end]
    cut = {row.batch for row in inside} & {row.batch for row in rows if not start <= row.picked_at <= end}
    assert days_of(csv_of(inside), SHOP_FLOOR)[0].tours["is_cut_off"].sum() == pytest.approx(len(cut), abs=4)
    assert days_of(csv_of(rows), SHOP_FLOOR)[0].tours["is_cut_off"].sum() <= 2
