# Needs REDIS_PASSWORD and GRAFANA_PASSWORD, from the environment or deploy/.env. See docs/operations.md.
name: pickplan

services:
  redis:
    image: redis:7.4.2-alpine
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
    build:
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

  prometheus:
    image: prom/prometheus:v2.53.4
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus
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

volumes:
  redis-data:
  prometheus-data:
  grafana-data:
