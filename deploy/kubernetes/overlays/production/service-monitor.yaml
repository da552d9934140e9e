apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: flotopt
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: flotopt
      app.kubernetes.io/component: metrics
  endpoints:
    - {port: metrics, path: /metrics, interval: 15s}
