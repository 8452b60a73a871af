# Grafana fills in the variables from its own environment. The dashboards rely on the uid.
# INFLUX_AUTHORIZATION is "Token TOKEN" for InfluxDB 2 and 3, and for 1 it is "Basic " followed by
# USER:PASSWORD in Base64.
apiVersion: 1

datasources:
  - name: Heliotwin
    uid: heliotwin-influxdb
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    jsonData:
      version: InfluxQL
      dbName: $INFLUX_DATABASE
      httpMode: GET
      httpHeaderName1: Authorization
      timeInterval: 15s
    secureJsonData:
      httpHeaderValue1: $INFLUX_AUTHORIZATION
