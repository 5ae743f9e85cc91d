"""A plan as the population keeps it, and the way into and out of a draft."""

from typing import NamedTuple

import numpy as np

from pickplan.jit import signed, subroutine
from pickplan.solver.model.problem import Int32s, Int64s
from pickplan.solver.search.draft import (
    NOWHERE,
    Draft,
    book_order,
    head_of,
    keep_carts,
    link_visit,
    open_cart,
    remeasure_touched,
)
from pickplan.solver.search.recreate import recreate
from pickplan.solver.search.rota import best_place, enqueue, keep_rota, picker_head, time_cart, time_picker


class Genes(NamedTuple):
    """Cart i walks visits[start[i]:start[i + 1]]. Each picker's carts are listed in their order of work."""

    visits: Int32s
    start: Int64s
    picker: Int32s  # NOWHERE leaves the choice open
    length: Int64s

    def first(self, carts: int) -> "Genes":
        """A copy, of genes that were blank and have had this many carts written into them."""
        start, picker, length = self.start[: carts + 1], self.picker[:carts], self.length[:carts]
        return Genes(self.visits.copy(), start.copy(), picker.copy(), length.copy())

    def carts(self) -> list[Int32s]:
        return np.split(self.visits, self.start[1:-1]) if len(self.picker) else []


def genes_of(carts: list[Int32s], pickers: list[int] | None = None) -> Genes:
    """Lengths are left at zero: a draft measures what it is given."""
    return Genes(
        visits=np.concatenate([np.empty(0, np.int32), *carts]).astype(np.int32),
        start=np.cumsum([0, *map(len, carts)], dtype=np.int64),
        picker=np.array([NOWHERE] * len(carts) if pickers is None else pickers, np.int32),
        length=np.zeros(len(carts), np.int64),
    )


def blank_genes(visits: int, orders: int) -> Genes:
    return Genes(
        np.zeros(visits, np.int32),
        np.zeros(orders + 1, np.int64),
        np.zeros(orders, np.int32),
        np.zeros(orders, np.int64),
    )


@subroutine
def _seat(draft: Draft, pickers: Int32s) -> None:
    for picker in range(draft.wave.pickers):
        head = draft.rota[picker_head(draft, picker)]
        head.next = head.previous = picker_head(draft, picker)
        head.picker = picker
    draft.counts[0].open = 0  # best_place looks at the open carts, so they open as they are seated.
    for index, picker in enumerate(pickers):
        cart = draft.slots[index]
        time_cart(draft, cart)
        if picker == NOWHERE:
            for each in range(draft.wave.pickers):
                time_picker(draft, each)
            enqueue(draft, cart, best_place(draft, cart, np.inf)[1])
        else:
            enqueue(draft, cart, picker_head(draft, picker))
        draft.counts[0].open += 1


@subroutine
def express(draft: Draft, genes: Genes, overload_price: float, lateness_price: float) -> None:
    """Sets the draft to these carts, and finds carts for the orders that they leave out."""
    counts, orders = draft.counts[0], len(draft.wave.orders)
    counts.open = counts.touched = counts.journal = counts.loose = 0
    for order in range(orders):
        draft.nodes[order].cart = NOWHERE
    for index in range(len(genes.picker)):
        cart = open_cart(draft)
        for visit in genes.visits[genes.start[index] : genes.start[index + 1]]:
            link_visit(draft, visit, signed(draft.nodes[head_of(draft, cart)].previous), cart)
            if visit < orders:
                book_order(draft, visit, cart, 1)
    for order in range(orders):
        if draft.nodes[order].cart == NOWHERE:
            draft.loose[counts.loose] = order
            counts.loose += 1
    if draft.wave.pickers:
        remeasure_touched(draft)
        _seat(draft, genes.picker)
    recreate(draft, overload_price, lateness_price)
    keep_rota(draft)
    keep_carts(draft)


@subroutine
def _write_cart(draft: Draft, cart: int, genes: Genes, index: int) -> None:
    place, head = genes.start[index], head_of(draft, cart)
    node = draft.nodes[head].next
    while node != head:
        genes.visits[place] = node
        place, node = place + 1, draft.nodes[node].next
    genes.start[index + 1], genes.length[index] = place, draft.carts[cart].length
    genes.picker[index] = draft.rota[cart].picker if draft.wave.pickers else NOWHERE


@subroutine
def transcribe(draft: Draft, genes: Genes) -> int:
    """Writes the draft into blank genes, and returns the number of carts."""
    written = 0
    for picker in range(draft.wave.pickers):
        cart = draft.rota[picker_head(draft, picker)].next
        while cart != picker_head(draft, picker):
            _write_cart(draft, cart, genes, written)
            written, cart = written + 1, draft.rota[cart].next
    for slot in range(written, draft.counts[0].open):
        _write_cart(draft, draft.slots[slot], genes, slot)
    draft.gauge.work[0] += 3 * len(genes.visits)
    return draft.counts[0].open
