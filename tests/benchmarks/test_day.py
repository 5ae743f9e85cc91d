from benchmarks import day
from benchmarks.results import read_rows


def test_both_ways_pick_the_whole_day_in_time(tmp_path, capsys):
    rows = tmp_path / "day.csv"
    day.main(["--seeds", "1", "--block", "24", "--pickers", "1", "--iterations", "2", "--csv", str(rows)])
    outcomes = [(row["way"], row["late_orders"], row["left_behind"]) for row in read_rows(rows)]
    assert outcomes == [("oldest first", 0, 0), ("backlog", 0, 0)]
    assert "| Mean |" in capsys.readouterr().out
