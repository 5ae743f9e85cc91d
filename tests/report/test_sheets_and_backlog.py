"""The printed sheets, and what the map shows of stock, carts and the backlog, in headless Chromium."""

import base64

import numpy as np
import pytest
import zxingcpp

from pickplan.report.map_page import render_map
from tests.report.plans import plan, request

GREYS = """async (png) => {
  const image = await createImageBitmap(new Blob([Uint8Array.from(atob(png), (c) => c.charCodeAt(0))]));
  const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
  context.drawImage(image, 0, 0);
  const greys = context.getImageData(0, 0, image.width, image.height).data.filter((_, at) => at % 4 == 0);
  return [image.width, btoa(Array.from(greys, (grey) => String.fromCharCode(grey)).join(""))];
}"""


def scanned(page, element):
    """Reads the barcode from a picture of it, as a scanner would from the paper."""
    width, greys = page.evaluate(GREYS, base64.b64encode(element.screenshot()).decode())
    picture = np.frombuffer(base64.b64decode(greys), np.uint8).reshape(-1, width)
    found = zxingcpp.read_barcode(picture, text_mode=zxingcpp.TextMode.Plain)
    return found.format, found.text


def test_the_barcodes_of_the_batch_and_of_any_order_scan(show):
    bars, squares = ["004101", 'so-"<7>\\^A', "WH/OUT/" + "ab" * 17], ["Çağ-1", "订单2", "tab\tbed", "x" * 200]
    rerun = plan().model_copy(update={"revision": 2})
    rerun.batches[0].orders = [*bars, *squares, "1001"]
    page = show(render_map(request(), rerun))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4 inside its margins
    expected = [(zxingcpp.BarcodeFormat.Code128, text) for text in ["WH/OUT/12-r2-1", *bars]]
    expected += [(zxingcpp.BarcodeFormat.QRCode, text) for text in squares]
    assert [scanned(page, symbol) for symbol in page.locator("#sheets .barcode").all()[:-1]] == expected


def test_the_sheet_tells_the_picker_what_the_site_knows(show):
    page = show(render_map(request(), plan()), "#sheets")
    assert not page.is_visible("#map")
    text = " ".join(page.inner_text("#sheets").split())
    for words in ("3 of 4 totes", "Cart trolley", "kept", "Totes 1-2 1001", "Tote 3 订单2", "Lot L7", "Customer: =Ann"):
        assert words in text
    assert "Layer 0 1 RA-4 LMP Lamp" in text
    assert "3 BOX 2 10 1001 Layer 1 2 RA-8 ROPE 2.5 3 订单2" in text
    page.click("#to-map")
    assert (page.is_visible("#marks .stop >> nth=0"), page.is_visible("#sheets")) == (True, False)


def test_the_timeline_shows_who_is_busy_the_cut_and_what_waits(show):
    page = show(render_map(request(), plan()))
    lane = page.locator(".picker > div").first.bounding_box()

    def seconds(selector):
        box = page.locator(selector).first.bounding_box()
        return [(x - lane["x"]) / lane["width"] * 900 for x in (box["x"], box["x"] + box["width"])]

    assert seconds(".picker:nth-child(3) .busy") == pytest.approx([0, 300], abs=2)
    assert seconds(".kept") == pytest.approx([300, 450], abs=2)
    assert seconds(".cut") == pytest.approx([600, 600], abs=2)
    assert seconds(".picker:nth-child(2) .waiting.late") == pytest.approx([600, 900], abs=2)
    assert "later will be 3 min 00 s late even so" in page.inner_text("#deferred")
    page.fill("#search", "LATER")
    assert page.inner_text("#no-match") == "Order later is deferred."


def test_the_saving_says_what_it_is_against_and_gives_hours(show):
    page = show(render_map(request(), plan(labour_s=5400, baseline_labour_s=7200)))
    assert (page.inner_text("#labour"), page.inner_text("#saving")) == ("1.50 h", "50.0% shorter 25.0% less labour")
    assert "Against carts filled in turn" in page.inner_text("header")


def test_names_passed_over_bins_and_honest_figures(show):
    page = show(render_map(request(), plan(serpentine_distance_m=25, lower_bound_m=8, gap_pct=150)))
    assert page.locator("#marks .aisle").all_text_contents() == ["RA", "RB", "EB"]
    assert page.locator("#marks .passed-over").all_text_contents() == ["EB-9 was passed over"]
    assert page.locator("#passed-over p").count() == 2
    assert (page.inner_text("#saving"), page.inner_text("#gap")) == ("20.0% shorter", "too weak to tell")
