"""The length and walking order of one tour, and what a change to it costs."""
