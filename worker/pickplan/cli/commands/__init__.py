"""One module for each `pickplan` command."""
