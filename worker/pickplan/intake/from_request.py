"""A JSON request, changed by the options and joined to the site's files."""

from pathlib import Path

from pickplan.contract.errors import quoted
from pickplan.contract.reading import read_message
from pickplan.intake.message import (
    DraftRequest,
    finish_wave,
    json_objects,
    order_ids,
    read_stock,
    start_wave,
)
from pickplan.intake.options import Options
from pickplan.tables.dialogue import InputError, listed
from pickplan.tables.files.opening import read_object
from pickplan.tables.readers.stock_matching import Line, Need, Supply
from pickplan.tables.settings import table_settings


def wave_from_request(data: bytes, options: Options, layouts_dir: Path) -> DraftRequest:
    """Applies the options and the files that they name to a request. Raises RejectedError if it is no JSON object."""
    settings = table_settings(options)
    wave = start_wave(read_message(data), options, layouts_dir, settings)
    orders = wave.message.get("orders")
    if options.get("items"):
        settings.notes.append(f"{options['items']}: not used, since an item master is joined only to a pick list")
    if isinstance(orders, list) and options.get("backlog"):
        ids, waiting = set(order_ids(orders)), read_object(options["backlog"]).get("orders")
        if not isinstance(waiting, list):
            raise InputError(str(options["backlog"]), "has no orders: give the request that `--deferred` wrote")
        if replaced := [quoted(name) for name in order_ids(waiting) if name in ids]:
            settings.notes.append(
                f"{options['backlog']}: replaced by the newer order of the same id: {listed(replaced)}"
            )
        orders[:0] = [order for order in waiting if ids.isdisjoint(order_ids([order]))]
    stock = read_stock(wave, options, settings)
    supply = Supply(stock)
    if stock:
        lines = [line for order in json_objects(orders) for line in json_objects(order.get("lines"))]
        from_stock = [line for line in lines if line.get("sku") is not None and not _has_bins(line)]
        supply.join([Need(str(line["sku"])) for line in from_stock])
        for line in from_stock:
            try:
                line.update(supply.serve(line, Need(str(line["sku"]))))
            except ValueError as fault:
                raise InputError(
                    stock.table.source, f"does not fit the line for {quoted(line['sku'])}: {fault}"
                ) from None
    finish_wave(wave, supply, options, settings)
    return wave


def _has_bins(line: Line) -> bool:
    return line.get("location") is not None or line.get("locations") is not None
