"""A real Odoo that ODOO_TEST_SERVERS names, and what the tests do there through its web pages."""

import html
import json
import os
import re
import secrets
from functools import cached_property
from urllib.parse import parse_qs, unquote, urlsplit
from urllib.request import HTTPCookieProcessor, Request, build_opener

from pickplan.odoo.client import Odoo

USER = "pickplan-test"


def named_servers():
    """Each is written as http://admin:password@127.0.0.1:8069/database, perhaps with ?bare=database."""
    return [RealServer(text) for text in os.environ.get("ODOO_TEST_SERVERS", "").split()]


class RealServer:
    def __init__(self, text):
        parts = urlsplit(text)
        self.url, self.db = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}", parts.path.strip("/")
        self.admin, self.admin_key = unquote(parts.username), unquote(parts.password)
        self.bare_db = parse_qs(parts.query).get("bare", [None])[0]  # It has Inventory, but no batch transfers.

    @cached_property
    def odoo(self):
        return Odoo(self.url, self.db, self.admin, self.admin_key, timeout_s=900)

    @cached_property
    def key(self):
        """Makes an ordinary inventory user, and their API key as they would: in the browser, with their password."""
        password = secrets.token_hex(16)
        groups = [xml_id(self.odoo, name) for name in ("base.group_user", "stock.group_stock_user")]
        values = {"name": USER, "login": USER, "password": password, "groups_id": [(6, 0, groups)]}
        if users := self.odoo.call("res.users", "search", [("login", "=", USER)]):
            self.odoo.call("res.users", "write", users, values)
        else:
            self.odoo.call("res.users", "create", values)
        browser = Browser(self.url, self.db, USER, password)
        [saved] = browser.call("res.users.apikeys.description", "web_save", [], {"name": "tests"}, {})
        step = browser.call("res.users.apikeys.description", "make_key", [saved["id"]])
        if step["res_model"] == "res.users.identitycheck":
            browser.call(step["res_model"], "write", [step["res_id"]], {"password": password})
            step = browser.call(step["res_model"], "run_check", [step["res_id"]])
        return step["context"]["default_key"]

    @cached_property
    def _browser(self):
        return Browser(self.url, self.db, self.admin, self.admin_key)

    def printed(self, batch):
        """Gives the transfers and the bins in the order in which Odoo's own batch report shows them."""
        page = self._browser.get(f"/report/html/stock_picking_batch.report_picking_batch/{batch}")
        summary = page.partition("<tbody>")[2].partition("</tbody>")[0]
        transfers = re.findall(r"<tr>\s*<td>\s*<span[^>]*>([^<]+)</span>", summary)
        bins = re.findall(r"FROM</strong>\s*<span[^>]*>([^<]+)</span>", page)
        return {"transfers": transfers, "bins": [html.unescape(name).rpartition("/")[2] for name in bins]}


class Browser:
    def __init__(self, url, db, login, password):
        self._url, self._opener = url, build_opener(HTTPCookieProcessor())
        self._post("/web/session/authenticate", db=db, login=login, password=password)

    def get(self, path):
        with self._opener.open(self._url + path) as response:
            return response.read().decode()

    def call(self, model, method, *arguments):
        return self._post("/web/dataset/call_kw", model=model, method=method, args=arguments, kwargs={})

    def _post(self, path, **params):
        request = Request(
            self._url + path, json.dumps({"params": params}).encode(), {"Content-Type": "application/json"}
        )
        with self._opener.open(request) as response:
            reply = json.load(response)
        assert "error" not in reply, reply["error"]["data"]["message"]
        return reply["result"]


def xml_id(odoo, name):
    return odoo.call("ir.model.data", "check_object_reference", *name.split("."))[1]
