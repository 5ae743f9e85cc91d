# Needs REDIS_PASSWORD, GRAFANA_PASSWORD and PICKPLAN_API_TOKEN, from the environment or deploy/.env. See docs/operations.md.
name: pickplan

services:
  redis:
    image: redis:7.4.6-alpine # Earlier versions have CVE-2025-49844, in Lua.
    command: [redis-server, /etc/redis/redis.conf, --requirepass, "${REDIS_PASSWORD:?set REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    volumes:
      - ./redis.conf:/etc/redis/redis.conf:ro
      - redis-data:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
    restart: unless-stopped

  worker:
    build: &build
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      PICKPLAN_REDIS_URL: redis://:${REDIS_PASSWORD}@redis:6379/0
      PICKPLAN_LAYOUTS_DIR: /layouts
    volumes:
      - ${LAYOUTS_DIR:-./layouts}:/layouts:ro
    depends_on: [redis]
    deploy:
      replicas: 2
    init: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    restart: unless-stopped

  serve:
    build: *build
    command: [pickplan, serve, --host, 0.0.0.0, --port, "8080", --sites, /sites]
    environment:
      PICKPLAN_REDIS_URL: redis://:${REDIS_PASSWORD}@redis:6379/0
      PICKPLAN_LAYOUTS_DIR: /layouts
      PICKPLAN_API_TOKEN: ${PICKPLAN_API_TOKEN:?set PICKPLAN_API_TOKEN}
    volumes:
      - ${LAYOUTS_DIR:-./layouts}:/layouts:ro
      - ${SITES_DIR:-./sites}:/sites:ro
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/health')"]
      interval: 15s
    depends_on: [redis]
    init: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    restart: unless-stopped

  odoo-connector: # docker compose --profile odoo up. See docs/odoo.md.
    profiles: [odoo]
    build: *build
    command: [pickplan, odoo, plan, --site, /sites/odoo.toml, --every, "${ODOO_EVERY_S:-3600}", --submit]
    environment:
      PICKPLAN_REDIS_URL: redis://:${REDIS_PASSWORD}@redis:6379/0
      PICKPLAN_LAYOUTS_DIR: /layouts
      PICKPLAN_METRICS_PORT: "9809"
      PICKPLAN_ODOO_KEY: ${PICKPLAN_ODOO_KEY:-}
    volumes:
      - ${LAYOUTS_DIR:-./layouts}:/layouts:ro
      - ${SITES_DIR:-./sites}:/sites:ro
    depends_on: [redis]
    init: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.4
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus
    secrets: [api-token]
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD}
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/pickplan.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/pickplan.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/pickplan.json:ro
      - grafana-data:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    restart: unless-stopped

secrets:
  api-token:
    environment: PICKPLAN_API_TOKEN

volumes:
  redis-data:
  prometheus-data:
  grafana-data:
