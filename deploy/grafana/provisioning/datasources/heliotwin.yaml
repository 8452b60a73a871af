# Grafana fills in the variables from its own environment. The dashboards rely on the uid.
# InfluxDB 2 and 3 take their token as the password, under any user name.
apiVersion: 1

datasources:
  - name: Heliotwin
    uid: heliotwin-influxdb
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    basicAuth: true
    basicAuthUser: $INFLUX_USERNAME
    secureJsonData:
      basicAuthPassword: $INFLUX_PASSWORD
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_DATABASE
      httpMode: GET
      timeInterval: 15s
