# Run make_secrets.py first. docs/deployment.md lists the variables that .env may set.
# There is no top-level `name`, which docker-compose 1 refuses.

x-service: &service
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "5"}

x-heliotwin: &heliotwin
  <<: *service
  build: {context: .., dockerfile: deploy/docker/twin.Dockerfile}
  read_only: true
  tmpfs: [/tmp]

services:
  twin:
    <<: *heliotwin
    environment:
      HELIOTWIN_BROKER: mqtt://mosquitto:1883
      HELIOTWIN_MQTT_USERNAME: twin
      HELIOTWIN_MQTT_PASSWORD_FILE: /run/secrets/mqtt-password
      HELIOTWIN_INFLUX: http://influxdb:8086/heliotwin
      HELIOTWIN_INFLUX_TOKEN_FILE: /run/secrets/influx-token
      HELIOTWIN_PASSWORD_FILE: /run/secrets/console-password
      HELIOTWIN_TOKEN_FILE: /run/secrets/api-token
    env_file: [secrets/twin.env]
    secrets: [mqtt-password, influx-token, console-password, api-token]
    volumes:
      - "${PLANTS:-./simulated}:/etc/heliotwin/plants:ro"
      - twin:/var/lib/heliotwin
    ports: ["${CONSOLE_ADDRESS:-127.0.0.1:8080}:8080"]
    # Not on their health: the twin must judge and notify while InfluxDB is down.
    depends_on: [mosquitto, influxdb]
    stop_grace_period: 1m

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    read_only: true
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      # The folder and not its files, so that the container sees them replaced.
      - ./secrets/broker:/etc/mosquitto/heliotwin:ro
      - mosquitto:/mosquitto/data
    ports:
      - "${MQTT_ADDRESS:-127.0.0.1:1883}:1883"
      - "${MQTTS_ADDRESS:-8883}:8883"
    healthcheck:
      # A trial connection would write two lines to the log each time.
      test: [CMD-SHELL, "netstat -ltn | grep -q ':1883 '"]
      interval: 15s

  # Version 2 has no limit on tag values or series.
  influxdb:
    <<: *service
    image: influxdb:2.7
    user: influxdb
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: heliotwin
      DOCKER_INFLUXDB_INIT_BUCKET: heliotwin
      DOCKER_INFLUXDB_INIT_RETENTION: "${INFLUX_RETENTION:-}"
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD_FILE: /run/secrets/influx-password
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN_FILE: /run/secrets/influx-token
      INFLUXD_PPROF_DISABLED: "true"
      INFLUXD_REPORTING_DISABLED: "true"
    secrets: [influx-password, influx-token, influx-grafana-password]
    volumes:
      - ./influxdb/add-grafana-login.sh:/docker-entrypoint-initdb.d/add-grafana-login.sh:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-settings:/etc/influxdb2
    ports: ["${INFLUX_ADDRESS:-127.0.0.1:8086}:8086"]
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 15s
      start_period: 5m
    stop_grace_period: 1m

  grafana:
    <<: *service
    image: grafana/grafana:12.3.1
    user: "472"
    environment:
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
      GF_SECURITY_SECRET_KEY__FILE: /run/secrets/grafana-secret-key
      INFLUX_URL: http://influxdb:8086
      INFLUX_DATABASE: heliotwin
    env_file: [secrets/grafana.env]
    secrets: [grafana-password, grafana-secret-key]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ../dashboards/json:/etc/grafana/heliotwin:ro
      - grafana:/var/lib/grafana
    ports: ["${GRAFANA_ADDRESS:-127.0.0.1:3000}:3000"]
    depends_on: [influxdb]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 15s
      start_period: 5m

  simulator:
    <<: *heliotwin
    profiles: [simulated]
    # A second run would tell the last five days differently.
    restart: "no"
    command:
      - simulate
      - /etc/heliotwin/plants/plant.yaml
      - --start=5d
      - --climate=miami
      - --cloudiness=0.25
      - --fault=T01-R2:iv_kink,at=2d,size=0.35,segments=3
      - --fault=T03-R1:rth_rise/solder_voids,at=2d,over=1d,size=0.45
      - --fault=ORC2:orc_off_design/condenser,at=2d,over=1d,size=0.55
    environment:
      HELIOTWIN_BROKER: mqtt://mosquitto:1883
      HELIOTWIN_MQTT_USERNAME: simulated.simulator
      HELIOTWIN_MQTT_PASSWORD_FILE: /run/secrets/simulator-password
    secrets: [simulator-password]
    volumes: ["./simulated:/etc/heliotwin/plants:ro"]
    depends_on: [twin]
    healthcheck: {disable: true}

volumes:
  twin:
  mosquitto:
  influxdb:
  influxdb-settings:
  grafana:

secrets:
  api-token: {file: secrets/api-token}
  console-password: {file: secrets/console-password}
  grafana-password: {file: secrets/grafana-password}
  grafana-secret-key: {file: secrets/grafana-secret-key}
  influx-grafana-password: {file: secrets/influx-grafana-password}
  influx-password: {file: secrets/influx-password}
  influx-token: {file: secrets/influx-token}
  mqtt-password: {file: secrets/mqtt-password}
  simulator-password: {file: secrets/gateways/simulated.simulator}
