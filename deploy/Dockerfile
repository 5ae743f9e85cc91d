# From the project's root: docker build -f deploy/Dockerfile -t pickplan .
FROM python:3.11-slim-bookworm AS build
COPY pyproject.toml constraints.txt README.md /source/
COPY examples /source/examples
COPY worker /source/worker
RUN python -m venv /opt/pickplan && /opt/pickplan/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim-bookworm
COPY --from=build /opt/pickplan /opt/pickplan
ENV PATH=/opt/pickplan/bin:$PATH \
    PICKPLAN_CACHE_DIR=/var/cache/pickplan
RUN useradd --uid 10001 --no-create-home pickplan && install -d -o pickplan /var/cache/pickplan
USER 10001
# Kernels are compiled for the builder's processor. On another model, a worker compiles again as it starts.
RUN python -c "from pickplan.planner import warm_up; warm_up()"
EXPOSE 8080 9808
HEALTHCHECK --interval=15s --timeout=5s --start-period=5m \
    CMD ["python", "-c", "import os, urllib.request as web; web.urlopen('http://127.0.0.1:%s/health' % os.getenv('PICKPLAN_METRICS_PORT', 9808))"]
CMD ["celery", "-A", "pickplan", "worker", "--concurrency", "2"]
