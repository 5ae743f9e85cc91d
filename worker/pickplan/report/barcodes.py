"""Barcodes as SVG path data: Code 128, which every scanner reads, or a QR code for text that it cannot hold."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
import zxingcpp

# At 0.3 mm a bar, 42 characters are as many as fit across a page.
_LONGEST_CODE_128 = 42
_BAR_MM, _BAR_HEIGHT_MM, _SQUARE_MM = 0.3, 9.0, 0.5
# The blank margin that each standard asks for, in bars or squares.
_BAR_MARGIN, _SQUARE_MARGIN = 10, 4


class Barcode(NamedTuple):
    box: str  # an SVG viewBox
    width_mm: float
    height_mm: float
    path: str  # to be stroked one unit wide


def barcode(text: str) -> Barcode:
    """The barcode of an id. Only ASCII gets Code 128, since many scanners misread its extension for Latin-1."""
    if text.isascii() and text.isprintable() and len(text) <= _LONGEST_CODE_128:
        bars = _modules(text, zxingcpp.BarcodeFormat.Code128)[0]
        width = len(bars) + 2 * _BAR_MARGIN
        return Barcode(f"{-_BAR_MARGIN} 0 {width} 1", round(width * _BAR_MM, 1), _BAR_HEIGHT_MM, _path([bars]))
    rows = _modules(text, zxingcpp.BarcodeFormat.QRCode)
    side = len(rows) + 2 * _SQUARE_MARGIN
    box = f"{-_SQUARE_MARGIN} {-_SQUARE_MARGIN} {side} {side}"
    return Barcode(box, side * _SQUARE_MM, side * _SQUARE_MM, _path(rows))


def _modules(text: str, symbology: zxingcpp.BarcodeFormat) -> list[bytes]:
    """The symbol's rows, with one byte for each module: 0 is dark."""
    image = zxingcpp.write_barcode_to_image(zxingcpp.create_barcode(text, symbology), add_quiet_zones=False)
    return [row.tobytes() for row in np.asarray(image)]


def _path(rows: list[bytes]) -> str:
    steps = []
    for y, row in enumerate(rows):
        steps.append(f"M0 {y}.5")
        runs = ((shade, len(list(run))) for shade, run in groupby(row))
        steps += [f"m{length} 0" if shade else f"h{length}" for shade, length in runs]
    return "".join(steps)
