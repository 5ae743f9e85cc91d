"""What a replay finds: its figures, its caveats and its page."""
