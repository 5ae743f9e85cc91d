"""Loaded into a worker with --include. Every task then fails before it begins its wave."""

from pickplan.service.worker import app


def attempt(*_arguments):
    raise RuntimeError("broken")


app.attempt = attempt
