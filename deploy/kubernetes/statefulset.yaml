# Each pod takes its shard's number from the end of its name.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: heliotwin
  labels: {app.kubernetes.io/name: heliotwin}
spec:
  serviceName: heliotwin
  # Keep HELIOTWIN_SHARDS equal to this. Changing them moves sites: read docs/fleet.md first.
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: heliotwin}
  template:
    metadata:
      labels: {app.kubernetes.io/name: heliotwin}
    spec:
      automountServiceAccountToken: false
      # A Service named heliotwin-mqtt would otherwise set HELIOTWIN_MQTT_PORT to an address.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: heliotwin}
      containers:
        - name: twin
          # Built from deploy/docker/twin.Dockerfile. Put your registry before the name.
          image: heliotwin:0.1.0
          args: [serve, /etc/heliotwin/plants]
          env:
            - {name: HELIOTWIN_SHARDS, value: "2"}
            - {name: HELIOTWIN_BROKER, value: "mqtt://mqtt:1883"}
            - {name: HELIOTWIN_MQTT_USERNAME, value: twin}
            - {name: HELIOTWIN_MQTT_PASSWORD_FILE, value: /etc/heliotwin/secrets/mqtt-password}
            - {name: HELIOTWIN_INFLUX, value: "http://influxdb:8086/heliotwin"}
            - {name: HELIOTWIN_INFLUX_TOKEN_FILE, value: /etc/heliotwin/secrets/influx-token}
            - {name: HELIOTWIN_PASSWORD_FILE, value: /etc/heliotwin/secrets/console-password}
            - {name: HELIOTWIN_TOKEN_FILE, value: /etc/heliotwin/secrets/api-token}
          envFrom:
            # The variables that notification routes name.
            - secretRef: {name: heliotwin-variables, optional: true}
          ports:
            - {name: http, containerPort: 8080}
          # The port answers once every site has caught up with its journal.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 120
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 30
            timeoutSeconds: 15
            failureThreshold: 10
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "2", memory: 3Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/heliotwin}
            - {name: plants, mountPath: /etc/heliotwin/plants, readOnly: true}
            - {name: secrets, mountPath: /etc/heliotwin/secrets, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: plants
          configMap: {name: heliotwin-plants}
        - name: secrets
          secret: {secretName: heliotwin}
        - name: tmp
          emptyDir: {sizeLimit: 1Gi}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        # Block storage: SQLite is not safe on a network file system.
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
