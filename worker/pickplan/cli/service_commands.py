"""The commands that work through Redis. Each imports the service only when it runs."""

from pickplan.cli.demo import demo
from pickplan.cli.status import show, status
from pickplan.cli.submit import submit

COMMANDS = (submit, status, show, demo)
