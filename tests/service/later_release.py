"""Loaded into a worker with --include. It then knows the field `gift_wrap`, as a later release might."""

import json

from pickplan import planner

_parse_request = planner.parse_request


def parse_request(body, *rest):
    request = json.loads(body)
    request.pop("gift_wrap", None)
    return _parse_request(json.dumps(request).encode(), *rest)


planner.parse_request = parse_request
