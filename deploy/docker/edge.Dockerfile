# From the repository's root: docker build -f deploy/docker/edge.Dockerfile -t heliotwin-edge .
FROM python:3.11-slim AS build
WORKDIR /source
COPY constraints.txt ./
COPY edge edge
RUN python -m venv /opt/heliotwin-edge \
    && /opt/heliotwin-edge/bin/pip install --no-cache-dir --constraint constraints.txt './edge[xlsx]'

FROM python:3.11-slim
# A new volume takes its owner from this folder.
RUN useradd --uid 10001 --user-group --create-home --home-dir /var/lib/heliotwin-edge heliotwin
COPY --from=build /opt/heliotwin-edge /opt/heliotwin-edge
COPY deploy/docker/edge_health.py /opt/heliotwin-edge/
ENV PATH=/opt/heliotwin-edge/bin:$PATH \
    HELIOTWIN_GATEWAY=/etc/heliotwin/gateway.yaml
USER 10001:10001
WORKDIR /var/lib/heliotwin-edge
VOLUME /var/lib/heliotwin-edge
HEALTHCHECK --interval=1m --timeout=30s --start-period=1m \
    CMD ["python", "/opt/heliotwin-edge/edge_health.py"]
ENTRYPOINT ["heliotwin-edge"]
CMD ["run"]
