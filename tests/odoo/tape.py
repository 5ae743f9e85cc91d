"""Records a test's conversation with a real Odoo, and plays it back where there is none.

Playing back knows nothing of Odoo. It gives the recorded replies in turn, and fails on the first call that differs.
"""

import base64
import gzip
import json

import pytest

from pickplan.odoo.client import post

_READING = {"version", "authenticate", "context_get", "fields_get", "search", "search_read", "search_count", "read"}


class Tape:
    def __init__(self, path, labels, is_live):
        """`labels` stand in the recording for what differs between servers: their keys and databases."""
        self.path, self.labels, self.is_live = path, labels, is_live
        self.calls = []  # each with its reply
        self.sheets = {}  # the HTML that was sent, by batch id
        self.before_call = None
        self._recorded = (
            [] if is_live else [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]
        )

    def post(self, url, params, timeout_s):
        """Takes the place of the client's own."""
        call = self._lasting_part(params)
        if hook := self.before_call:
            self.before_call = None  # What the hook itself does is not watched.
            try:
                hook(call)
            finally:
                self.before_call = hook
        return self.exchange(call, lambda: _without_traceback(post(url, params, timeout_s)))

    def exchange(self, call, ask_odoo):
        if self.is_live:
            reply = ask_odoo()
        else:
            recorded, reply = (self._recorded[len(self.calls) :] or [("the end", None)])[0]
            if call != recorded:
                pytest.fail(f"call {len(self.calls)} differs from {self.path.name}:\n{call}\nin place of\n{recorded}")
        self.calls.append((call, reply))
        return json.loads(json.dumps(reply))

    def writes(self, since):
        return [method_of(call) for call, _ in self.calls[since:] if method_of(call) not in _READING]

    def require_played_out(self):
        if not self.is_live and len(self.calls) < len(self._recorded):
            pytest.fail(f"{self.path.name} goes on with {self._recorded[len(self.calls)][0]}")

    def save(self):
        text = "".join(json.dumps(pair, separators=(",", ":")) + "\n" for pair in self.calls)
        assert not [label for secret, label in self.labels.items() if len(secret) > 20 and secret in text]
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_bytes(gzip.compress(text.encode(), mtime=0))

    def _lasting_part(self, params):
        """Leaves out what holds the time, a distance or a page's looks: the sheet, its assignment and the note."""
        arguments = json.loads(json.dumps(params["args"]))
        arguments[:3] = [self.labels.get(argument, argument) for argument in arguments[:3]]
        if arguments[3:5] == ["stock.picking.batch", "write"]:
            for _, _, note in arguments[5][1].get("message_ids", ()):
                [(_, _, sheet)] = note["attachment_ids"]
                self.sheets[sheet["res_id"]] = base64.b64decode(sheet.pop("datas")).decode()
                sheet["description"] = json.loads(sheet["description"])["transfers"]
                note["body"] = note["body"].partition("</p>")[2]
        return [params["method"], *arguments]


def method_of(call):
    return call[5] if call[0] == "execute_kw" else call[0]


def model_of(call):
    return call[4] if call[0] == "execute_kw" else None


def _without_traceback(reply):
    if "error" in reply:
        return {"error": {"data": {name: reply["error"]["data"][name] for name in ("name", "message")}}}
    return {"result": reply.get("result")}
