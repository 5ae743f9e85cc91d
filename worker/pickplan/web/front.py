"""The parts that the routes of one server share."""

from typing import Annotated

from fastapi import Depends, Request

from pickplan.service.queue.waves import Waves
from pickplan.service.redis.connection import Outage
from pickplan.service.redis.store import Store
from pickplan.web.access import ApiToken
from pickplan.web.metrics import Metrics
from pickplan.web.options import ServerOptions
from pickplan.web.stopping import Stopping
from pickplan.web.work.bodies import Bodies
from pickplan.web.work.capped import CappedPool
from pickplan.web.work.waiting import WaitingCalls


class Front:
    """One HTTP server's connection to Redis, its limits and its metrics."""

    def __init__(self, store: Store, token: ApiToken, options: ServerOptions) -> None:
        limits = options.limits
        self.store = store
        self.token = token
        self.options = options
        self.waves = Waves(store)
        self.outage = Outage()
        self.metrics = Metrics()
        self.stopping = Stopping()
        self.bodies = Bodies(limits.max_body_mb * 2**20)
        self.waiting = WaitingCalls(self.waves, limits.max_waiting)
        self.request_pool = CappedPool("checking the request", 413, limits, self.metrics, self.stopping)
        self.upload_pool = CappedPool("reading the pick list", 413, limits, self.metrics, self.stopping)
        self.report_pool = CappedPool("writing the report", 500, limits, self.metrics, self.stopping)
        self.metrics.waiting.set_function(lambda: len(self.waiting))


async def _front_of(request: Request) -> Front:
    return request.app.state.front


ThisFront = Annotated[Front, Depends(_front_of)]
