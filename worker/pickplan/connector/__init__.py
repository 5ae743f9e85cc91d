"""What a connector to any warehouse system needs. `pickplan.odoo` is the example to follow.

A connector reads the system's open orders into a `SiteWave`, has it planned, reads each batch's orders again, and
writes those that nobody has touched. It counts what it did in an `Outcome`, and `repeat` makes a service of that.
"""
