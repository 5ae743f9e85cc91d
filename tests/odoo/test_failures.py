"""Each failure gets one clear line."""

import socket
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from click.testing import CliRunner

from pickplan.cli.main import main
from pickplan.odoo.client import Odoo
from tests.odoo.server import xml_id


def only_line(output):
    [line] = output.splitlines()
    return line


def test_a_wrong_key_database_warehouse_or_type(open_shop, pickplan):
    shop = open_shop()
    wrong_key = only_line(pickplan("plan", key="not-the-key", exit_code=2))
    assert "the user or PICKPLAN_ODOO_KEY is wrong" in wrong_key
    assert "not-the-key" not in wrong_key
    assert "cannot open the database 'nowhere'" in only_line(pickplan("plan", "--db", "nowhere", exit_code=2))
    assert f"{shop.code} ({shop.code})" in only_line(pickplan("locations", "--warehouse", "Moon", exit_code=2))
    assert "OUT (Delivery Orders)" in only_line(pickplan("plan", "--operation-type", "Teleport", exit_code=2))


def test_a_user_without_inventory_rights(open_shop, pickplan):
    shop = open_shop()
    login = {"login": f"clerk-{shop.code}", "password": "a clerk's password"}
    shop.create("res.users", name="Clerk", groups_id=[(6, 0, [xml_id(shop.odoo, "base.group_user")])], **login)
    line = only_line(pickplan("plan", "--user", login["login"], key=login["password"], exit_code=2))
    assert f"the Odoo user '{login['login']}' lacks a right" in line
    assert "stock.picking" in line


def test_no_batch_module(open_shop, pickplan, server):
    if not server.bare_db:
        pytest.skip("the server's address names no ?bare= database")
    open_shop()
    arguments = ["--db", server.bare_db, "--user", server.admin, "--warehouse", "WH"]
    line = only_line(pickplan("plan", *arguments, key=server.admin_key, exit_code=2))
    assert "Odoo lacks the module stock_picking_batch: turn on Batch Transfers" in line


def test_automatic_batches_are_pointed_out(open_shop, pickplan):
    shop = open_shop()
    automatic = {"auto_batch": True, "batch_group_by_partner": True}
    shop.odoo.call("stock.picking.type", "write", [shop.ids["out_type_id"]], automatic)
    assert "Delivery Orders: turn off Automatic Batches" in pickplan("plan")


def test_an_unknown_or_ambiguous_bin_holds_up_only_its_own_transfers(open_shop, pickplan):
    shop = open_shop()
    shop.stock_bins("A-1", "A-2", "Attic")
    shop.bin("twin", name="a-2")
    good, unknown, ambiguous = shop.order("A-1"), [shop.order("Attic", "A-1") for _ in range(2)], shop.order("A-2")
    lines = pickplan("plan").splitlines()
    assert shop.carts() == [{good}]
    [about_unknown] = [line for line in lines if "Attic" in line]
    assert f"the bin 'Attic' ({shop.code}/Stock/Attic) is not in the layout" in about_unknown
    assert all(shop.name(transfer) in about_unknown for transfer in unknown)
    [about_ambiguous] = [line for line in lines if shop.name(ambiguous) in line]
    assert "shares its name with another location" in about_ambiguous
    assert "Exported 2 of 4 bins" in pickplan("locations", "-o", "master.csv")


def locations_at(url, *options, key="s3cret"):
    arguments = ["odoo", "locations", "--url", url, "--db", "live", "--user", "me", *options]
    result = CliRunner(env={"PICKPLAN_ODOO_KEY": key}).invoke(main, arguments, catch_exceptions=False)
    assert "s3cret" not in result.output
    return result.exit_code, only_line(result.output)


def test_a_server_that_is_silent_or_down():
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{own.getsockname()[1]}"
        code, line = locations_at(url)
        assert (code, line.rpartition(":")[0]) == (1, f"Error: cannot reach Odoo at {url}")
        own.listen()
        assert locations_at(url, "--timeout", "0.05") == (
            1,
            f"Error: {url} timed out: no answer within 0.05 s (see --timeout)",
        )


def test_a_web_server_that_is_not_odoo():
    class Pages(SimpleHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_error(int(self.path.split("/")[1]))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Pages) as web:
        threading.Thread(target=web.serve_forever, args=[0.01]).start()
        try:
            found = [locations_at(f"http://127.0.0.1:{web.server_port}/{status}") for status in (200, 404, 502)]
        finally:
            web.shutdown()
    assert [(code, line.rpartition(": ")[2]) for code, line in found] == [
        (2, "is that Odoo's own address?"),
        (2, "is that Odoo's own address?"),
        (1, "Odoo is down or busy"),
    ]


def test_the_key_comes_only_from_its_variable():
    assert "set PICKPLAN_ODOO_KEY" in locations_at("http://127.0.0.1:9", key=None)[1]
    assert "no user or password in it" in locations_at("http://me:s3cret@127.0.0.1:9")[1]


def test_a_recording_refuses_another_call(server, tape):
    odoo = Odoo(server.url, server.db, server.admin, server.admin_key)
    if not tape.is_live:
        with pytest.raises(pytest.fail.Exception, match="differs from"):
            odoo.call("stock.picking", "search_count", [("id", "=", -2)])
    assert odoo.call("stock.picking", "search_count", [("id", "=", -1)]) == 0
