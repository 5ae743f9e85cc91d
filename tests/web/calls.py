"""What the tests of the HTTP server share."""

import json

import httpx
from prometheus_client.parser import text_string_to_metric_families

MARKUP = "<img src=x onerror=alert(1)>"
PICKS = "Order,Aisle,y_m,SKU,Qty,Packer\n1001,1,3,LAMP,2,Ann\n1002,2,5,DESK,1,Bo\n1003,3,8,CHAIR,4,Ann\n"
UNCLEAR_PICKS = PICKS.replace("Qty", "Zork")
_LAYOUT = {"kind": "aisles", "aisle_x_m": [2, 6, 10], "cross_aisle_y_m": [0, 12], "depot": {"x_m": 0, "y_m": 0}}
_SITE = 'layout = "layout.json"\nalgorithm = "clarke-wright"\npickers = 2\nstart = "now"\n[cart]\nunits = 10\n'


def client_of(front):
    headers = {"Authorization": f"Bearer {front.token}"}
    client = httpx.Client(base_url=front.url, headers=headers, timeout=120, trust_env=False)
    client.front = front
    return client


def write_sites(folder):
    """The site `main`, and a site file beside the folder, which no name may reach."""
    folder.mkdir()
    for place in (folder, folder.parent):
        (place / "layout.json").write_text(json.dumps(_LAYOUT))
    (folder / "main.toml").write_text(_SITE)
    (folder.parent / "outside.toml").write_text(_SITE)
    (folder / "linked.toml").symlink_to(folder.parent / "outside.toml")
    return folder


def send(client, wave, **query):
    return client.post("/v1/waves", json=wave, params=query)


def upload(client, data, site="main", **query):
    return client.post("/v1/waves", content=data, params={"site": site} | query)


def first_error(reply):
    return reply.status_code, reply.json()["errors"][0]["message"]


def line_of(client, request_id):
    return next(line for line in client.get("/v1/waves").json()["waves"] if line["request_id"] == request_id)


def metric(client, name, **labels):
    samples = [s for family in text_string_to_metric_families(client.get("/metrics").text) for s in family.samples]
    return sum(s.value for s in samples if s.name == f"pickplan_http_{name}" and labels.items() <= s.labels.items())
