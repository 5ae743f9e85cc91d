import pytest

from pickplan.intake.site_file import read_site, save_site
from pickplan.tables.dialogue import InputError


def site(tmp_path, text):
    path = tmp_path / "site.toml"
    path.write_text(text)
    return path


def test_the_table_is_read_and_survives_saving(tmp_path):
    path = site(tmp_path, '[odoo]\nurl = "https://odoo.test" # ours\noperation_type = "PICK"\nbin_code = "full name"\n')
    table = {"url": "https://odoo.test", "operation-type": ["PICK"], "bin-code": "full-name"}
    assert read_site(path) == {"odoo": table}
    save_site(path, {"seed": 3, "odoo": table | {"db": "live"}})
    assert read_site(path) == {"seed": 3, "odoo": table | {"db": "live"}}


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ('key = "s3cret"', "the key goes in PICKPLAN_ODOO_KEY"),
        ("db = 2026", "db must be text"),
        ('bin-code = "s3cret"', "must be name or barcode or full-name"),
        ('timeout = "long"', "number of seconds"),
    ],
)
def test_a_mistake_is_named_without_its_value(tmp_path, line, problem):
    with pytest.raises(InputError, match=problem) as refusal:
        read_site(site(tmp_path, f"[odoo]\n{line}\n"))
    assert "s3cret" not in refusal.value.message
