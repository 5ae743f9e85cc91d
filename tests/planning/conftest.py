import pytest

from tests.planning import waves


@pytest.fixture(params=[{"algorithm": "clarke-wright"}, {"iterations": 10}], ids=["savings", "default"])
def each_algorithm(request, monkeypatch):
    """Runs a test twice: its waves are planned by Clarke-Wright, and then by the default search."""
    monkeypatch.setattr(waves, "SOLVER", request.param)
