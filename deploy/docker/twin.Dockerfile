# From the repository's root: docker build -f deploy/docker/twin.Dockerfile -t heliotwin .
FROM python:3.11-slim AS build
WORKDIR /source
COPY README.md constraints.txt pyproject.toml ./
COPY dashboards/heliotwin_dashboards dashboards/heliotwin_dashboards
COPY edge edge
COPY services services
COPY twin twin
RUN python -m venv /opt/heliotwin \
    && /opt/heliotwin/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
# A new volume takes its owner from this folder.
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/heliotwin heliotwin
COPY --from=build /opt/heliotwin /opt/heliotwin
COPY deploy/docker/twin_health.py /opt/heliotwin/
ENV PATH=/opt/heliotwin/bin:$PATH \
    HELIOTWIN_CACHE=/var/lib/heliotwin/cache \
    HELIOTWIN_LISTEN=0.0.0.0:8080 \
    HELIOTWIN_STATE=/var/lib/heliotwin/state
# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /var/lib/heliotwin
VOLUME /var/lib/heliotwin
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=15s --start-period=5m \
    CMD ["python", "/opt/heliotwin/twin_health.py"]
ENTRYPOINT ["heliotwin"]
CMD ["serve", "/etc/heliotwin/plants"]
