"""The replay as one HTML page, for a manager to read, print and forward."""

from bisect import bisect_right
from collections import Counter
from typing import NamedTuple

import numpy as np

from pickplan.replay.log.traffic import Stroke, Traffic, strokes_of
from pickplan.replay.results.caveats import cart_text
from pickplan.replay.results.findings import Study
from pickplan.replay.results.report import ReplayReport
from pickplan.report.map_floor import FloorShapes, floor_shapes, polyline
from pickplan.report.pages import render_page

_STEPS_ACROSS = 60
_SHADE_QUANTILES = (0.15, 0.35, 0.55, 0.75, 0.93)  # of the floor as walked


class HeatMaps(NamedTuple):
    """The floor before and after, ready to draw."""

    floor: FloorShapes
    stroke_m: float
    bounds: list[float]  # the passes a day from which each further shade starts
    shades: dict[str, list[str]]  # for as_walked and rebatched, an SVG path for each shade


def render_replay(report: ReplayReport, study: Study) -> str:
    """Gives the page, which needs nothing beside it."""
    return render_page(
        "replay.html",
        report=report,
        heat=_heat_maps(study),
        drawn_days=study.drawn_days,
        carts=", or ".join(map(cart_text, report.carts)),
    )


def _heat_maps(study: Study) -> HeatMaps:
    """Both maps have the same scale, so that what is no longer walked looks paler."""
    traffic: dict[str, Traffic] = {"as_walked": Counter(), "rebatched": Counter()}
    for number, measured in enumerate(study.measured):
        traffic["as_walked"].update(measured.traffic)
        traffic["rebatched"].update(study.played["rebatched"][number].traffic)
    request = study.placed.site.request
    floor = floor_shapes(request.layout, request.blocked, {end for ends in traffic["as_walked"] for end in ends})
    size_m = max(floor.box[2:])
    strokes = {name: strokes_of(own, size_m / _STEPS_ACROSS) for name, own in traffic.items()}
    daily = [stroke.passes / study.drawn_days for stroke in strokes["as_walked"]] or [1.0]
    bounds = sorted({float(f"{passes:.2g}") for passes in np.quantile(daily, _SHADE_QUANTILES)})

    def shades(own: list[Stroke]) -> list[str]:
        paths = [""] * (len(bounds) + 1)
        for start, end, passes in own:
            paths[bisect_right(bounds, passes / study.drawn_days + 1e-6)] += polyline([start, end])
        return paths

    gaps_m = np.diff(sorted(label.x for label in floor.aisles))
    stroke_m = min(0.55 * float(np.median(gaps_m)), size_m / 30) if len(gaps_m) else size_m / 70
    return HeatMaps(floor, stroke_m, bounds, {name: shades(own) for name, own in strokes.items()})
