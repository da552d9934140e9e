apiVersion: v1
kind: Service
metadata:
  name: flotopt
spec:
  selector: {app.kubernetes.io/component: api}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: web, port: 8080, targetPort: http}
---
# For Prometheus, which must also find the pods that are not ready.
apiVersion: v1
kind: Service
metadata:
  name: flotopt-metrics
  labels: {app.kubernetes.io/component: metrics}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: flotopt}
  ports:
    - {name: metrics, port: 9090, targetPort: metrics}
