"""The waves in the stream: what they ask for, which wait, and where each stands."""
