"""The `pickplan` command: its subcommands, and the options, input and output that they share."""
