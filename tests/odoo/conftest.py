"""Runs each test against the Odoo servers that ODOO_TEST_SERVERS names, or else against its recordings.

With ODOO_TEST_RECORD=1, a test that passes on a real server replaces its recording. docs/odoo.md has the command.
"""

import os
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from pickplan.cli.main import main
from pickplan.odoo import batches, client
from tests.odoo.server import USER, RealServer, named_servers
from tests.odoo.shop import Shop
from tests.odoo.tape import Tape

RECORDINGS = Path(__file__).with_name("recordings")
_LABELS = {"db": "<db>", "bare_db": "<bare db>", "admin": "<admin>", "admin_key": "<admin>", "key": "<key>"}

_real = [pytest.param(server, id=server.db, marks=pytest.mark.servers) for server in named_servers()]


@pytest.fixture(params=_real or ["17", "18"], scope="session")
def server(request):
    if isinstance(request.param, RealServer):
        return request.param
    return SimpleNamespace(url="http://127.0.0.1:9", version=request.param, **_LABELS)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Only a test that has passed is recorded, or must have used up its recording."""
    result = yield
    if tape := item.funcargs.get("tape"):
        tape.require_played_out()
        if tape.is_live and os.environ.get("ODOO_TEST_RECORD"):
            tape.save()
    return result


@pytest.fixture
def tape(server, request, monkeypatch, tmp_path):
    is_live = isinstance(server, RealServer)
    version = str(server.odoo.version) if is_live else server.version
    cases = [str(value) for name, value in request.node.callspec.params.items() if name != "server"]
    name = re.sub(r"\W+", "_", " ".join([request.node.originalname.removeprefix("test_"), *cases]))
    labels = {getattr(server, field): label for field, label in _LABELS.items() if getattr(server, field)}
    tape = Tape(RECORDINGS / version / f"{name}.jsonl.gz", labels, is_live)
    monkeypatch.setattr(client, "post", tape.post)
    monkeypatch.setattr(batches, "POLL_S", 0)
    monkeypatch.setattr(batches, "POLLS_UNTIL_DEAD", 1)
    monkeypatch.chdir(tmp_path)
    return tape


@pytest.fixture
def open_shop(server, tape):
    """Gives a function that sets up a warehouse in Odoo, and its site.toml here."""

    def opened(steps="ship_only", **layout):
        shop = Shop(client.Odoo(server.url, server.db, server.admin, server.admin_key), steps)
        shop.write_site(server, USER, **layout)
        return shop

    return opened


@pytest.fixture
def pickplan(server, tape):
    """Runs `pickplan odoo` as the inventory user, and requires that it shows the key nowhere.

    `before_call` hears each of its calls first, so that a test can act at any point of a run.
    """

    def run(command, *arguments, key=server.key, exit_code=0, before_call=None, **environment):
        outer, tape.before_call = tape.before_call, before_call
        try:
            result = CliRunner(env={"PICKPLAN_ODOO_KEY": key, **environment}).invoke(
                main, ["odoo", command, "--site", "site.toml", *map(str, arguments)], catch_exceptions=False
            )
        finally:
            tape.before_call = outer
        assert result.exit_code == exit_code, result.output
        written = [
            path.read_text() for path in Path().glob("*.*") if path.suffix in (".toml", ".json", ".csv", ".html")
        ]
        assert not [text for text in (result.output, *written, *tape.sheets.values()) if server.key in text]
        return result.output

    return run


@pytest.fixture
def printed(server, tape):
    """Gives a function that renders Odoo's own report of a batch."""
    return lambda batch: tape.exchange(["report", batch], lambda: server.printed(batch))
