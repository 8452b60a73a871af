#!/bin/sh
# The InfluxDB 2 image runs this once, after it has made the bucket. Grafana lets each of its
# users send any query, so its login may only read.
set -eu

influx v1 auth create \
  --org "$DOCKER_INFLUXDB_INIT_ORG" \
  --read-bucket "$DOCKER_INFLUXDB_INIT_BUCKET_ID" \
  --username grafana \
  --password "$(cat /run/secrets/influx-grafana-password)"
