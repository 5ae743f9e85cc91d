"""An earlier plan's batches as the solver's start, and the solver's batches as a later search's start."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from pickplan.contract.request import EarlierBatch, EarlierPick, EarlierStop, StartEntry
from pickplan.planning.carts.fleet import OrderPart
from pickplan.planning.finish.packed_batches import TotePick, pack_batch
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.planning.quantities import Exact, as_number, exact
from pickplan.solver.model.problem import Allocation, RoutedBatch
from pickplan.warehouse.locator import UnplannableError


def solver_start(wave: PreparedWave, entries: Sequence[StartEntry]) -> list[RoutedBatch]:
    """Reads `start_from`. It is only a hint, so what the wave no longer has is passed over."""
    batches = [EarlierBatch.model_construct(orders=own, stops=[]) if isinstance(own, list) else own for own in entries]
    if all(batch.start_s is not None for batch in batches):
        batches.sort(key=lambda batch: batch.start_s or 0)
    reader = _StartReader(wave)
    return [reader.read(batch) for batch in batches]


def earlier_batch(wave: PreparedWave, batch: RoutedBatch) -> EarlierBatch:
    """Writes one of the solver's batches so that `solver_start` reads it back whole."""
    packed = pack_batch(wave, batch)

    def location_of(pick: TotePick) -> object:
        return wave.location_of(pick.order.lines[pick.line], pick.source)

    stops = [
        {"location": location, "picks": [_earlier_pick(pick) for pick in picks]}
        for location, picks in groupby(packed.picks, location_of)
    ]
    picker = None if batch.picker is None else batch.picker + 1
    return EarlierBatch.model_validate({"orders": [own.id for own in packed.orders], "picker": picker, "stops": stops})


def _earlier_pick(pick: TotePick) -> dict[str, object]:
    entry = None if pick.source.entry is None else pick.source.entry + 1
    return {"order": pick.order.id, "line": pick.line + 1, "quantity": as_number(pick.quantity), "stock": entry}


class _StartReader:
    """Reads batch after batch, and places each bundle in the first that names it."""

    def __init__(self, wave: PreparedWave) -> None:
        self._wave, self._placed = wave, set[int]()
        self._parts_of: dict[str, list[tuple[int, OrderPart]]] = defaultdict(list)  # each with its bundle
        for number, bundle in enumerate(wave.bundles):
            for part in bundle.parts:
                self._parts_of[part.order.id].append((number, part))
        self._stock_lines: dict[int, dict[tuple[str, int], int]] = defaultdict(dict)  # by bundle, order and line
        for number, line in enumerate(wave.choices.lines):
            self._stock_lines[line.bundle][line.part.order.id, line.line] = number
        self._choices_at: dict[int, dict[int, list[int]]] = {}  # by list and location

    def read(self, batch: EarlierBatch) -> RoutedBatch:
        bundles = [bundle for name in batch.orders if (bundle := self._place(name, batch)) is not None]
        stock_lines = {key: line for bundle in bundles for key, line in self._stock_lines[bundle].items()}
        points, allocations = [], []
        for stop in batch.stops:
            for pick in stop.picks:
                sources, line = self._wave.sources.get(pick.order, ()), stock_lines.get((pick.order, pick.line - 1))
                if line is not None and (allocation := self._allocation(line, stop, pick)):
                    allocations.append(allocation)
                    points.append(self._wave.choices.source_of(allocation).point)
                elif pick.line <= len(sources) and (source := sources[pick.line - 1]):
                    points.append(source.point)
        return RoutedBatch(bundles, points, 0, batch.picker - 1 if batch.picker else None, allocations)

    def _place(self, name: str, batch: EarlierBatch) -> int | None:
        """The bundle that this mention of an order stands for: the part with the batch's picks, or else the next."""
        free = [(bundle, part) for bundle, part in self._parts_of.get(name, ()) if bundle not in self._placed]
        if not free:
            return None
        chosen, _ = free[0]
        if len(free) > 1:
            picked = _units_picked(name, batch)
            chosen = next((bundle for bundle, part in free if dict(part.items) == picked), chosen)
        self._placed.add(chosen)
        return chosen

    def _allocation(self, line: int, stop: EarlierStop, pick: EarlierPick) -> Allocation | None:
        """The pick's bin goes by its location, since the entries of `stock` may be numbered otherwise by now."""
        choices = self._wave.choices
        try:
            there = self._choices_by_location(line).get(self._wave.locator.locate(stop.location).number)
        except UnplannableError:
            return None
        if not there:
            return None
        steps = [Allocation(line, choice, 1) for choice in there]
        step = next((own for own in steps if (choices.source_of(own).entry or 0) + 1 == pick.stock), steps[0])
        return step._replace(quantity=round(exact(pick.quantity) / choices.quantity_of(step)))

    def _choices_by_location(self, line: int) -> dict[int, list[int]]:
        choices, number = self._wave.choices, self._wave.choices.lines[line].choices
        if number not in self._choices_at and choices.stock:
            self._choices_at[number] = defaultdict(list)
            for choice in range(*choices.stock.list_start[number : number + 2]):
                self._choices_at[number][choices.source_of(Allocation(line, choice, 1)).site.number].append(choice)
        return self._choices_at[number]


def _units_picked(name: str, batch: EarlierBatch) -> dict[int, Exact]:
    """What the batch picks of each line of an order, by the line's index."""
    picked: dict[int, Exact] = defaultdict(int)
    for stop in batch.stops:
        for pick in stop.picks:
            if pick.order == name:
                picked[pick.line - 1] += exact(pick.quantity)
    return picked
