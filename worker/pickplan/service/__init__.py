"""The Celery service: requests in from a Redis stream, and exactly one plan out for each.

A message on the stream is an entry. A worker's main process (worker/) opens a job for it, and a child process (jobs/)
plans it under a lease. Redis holds all state (redis/), so any worker can take over. queue/ is the senders' side.
"""
