# Headless: each shard has its own sites, so each is reached by its own name, heliotwin-N.heliotwin.
apiVersion: v1
kind: Service
metadata:
  name: heliotwin
  labels: {app.kubernetes.io/name: heliotwin}
spec:
  clusterIP: None
  # A shard that cannot judge says why in its console.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: heliotwin}
  ports:
    - {name: http, port: 8080, targetPort: http}
