import pytest

from pickplan.contract.layout import AislesLayout, Blocked, RacksLayout
from pickplan.warehouse.geometry import Lane, Rectangle, floor_geometry

SIZES = {"cell_length_m": 1, "cell_width_m": 1, "aisle_width_m": 2, "cross_aisle_width_m": 3}
RACKS = RacksLayout(
    kind="racks",
    blocks=2,
    aisles=2,
    cells_per_block=10,
    drop_off={"x_m": 7},
    one_way_aisles=[{"aisle": 2, "direction": "down"}],
    **SIZES,
)
AISLES = AislesLayout(kind="aisles", aisle_x_m=[5, 1, 11], cross_aisle_y_m=[0, 9, 20], depot={"x_m": 0, "y_m": 0})


def test_marks_and_racks():
    geometry = floor_geometry(RACKS, [Blocked(aisle=1, block=2, from_cell=3, to_cell=4)])
    assert [lane for lane in geometry.lanes if lane.blocked] == [Lane((0, 15.5), (0, 17.5), False, True)]
    assert Lane((4, 11), (4, 0), True, False) in geometry.lanes
    assert (geometry.depot, geometry.drop_off) == ((0, 0), (7, 0))
    assert geometry.racks[:2] == [Rectangle(-2, 0.5, 1, 10), Rectangle(1, 0.5, 1, 10)]


def test_a_block_of_aisles_lies_between_two_cross_aisles():
    lanes = floor_geometry(AISLES, [Blocked(aisle=1, block=2)]).lanes
    assert [lane[:2] for lane in lanes if lane.blocked] == [((5, 9), (5, 20))]


@pytest.mark.parametrize(("layout", "count"), [(RACKS, 8), (AISLES, 12)])
def test_no_lane_runs_through_a_rack(layout, count):
    geometry = floor_geometry(layout)
    assert len(geometry.racks) == count
    for x, y, width, length in geometry.racks:
        for lane in geometry.lanes:
            (left, front), (right, back) = sorted(lane[:2])
            assert right <= x or left >= x + width or back <= y or front >= y + length
