"""The HTTP API and the supervisor's page: a thin front on the stream, which keeps nothing itself."""
