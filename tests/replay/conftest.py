from tests.cli.conftest import _in_an_empty_folder, pickplan
from tests.report.conftest import browser, show

__all__ = ["_in_an_empty_folder", "browser", "pickplan", "show"]
