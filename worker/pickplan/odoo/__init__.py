"""The connector to Odoo's Inventory, through its external API. `run.py` has a whole run on one screen."""
