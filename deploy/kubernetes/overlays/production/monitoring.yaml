apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: flotopt
  # kube-prometheus-stack reads only what has the name of its own Helm release here.
  labels: {release: kube-prometheus-stack}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: flotopt
      app.kubernetes.io/component: metrics
  endpoints:
    - {port: metrics, path: /metrics, interval: 15s}
---
# kube-prometheus, unlike that chart, has no rights outside its own namespaces.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: flotopt-scraping
rules:
  - apiGroups: [""]
    resources: [services, endpoints, pods]
    verbs: [get, list, watch]
  - apiGroups: [discovery.k8s.io]
    resources: [endpointslices]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: flotopt-scraping
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: flotopt-scraping}
subjects:
  - {kind: ServiceAccount, name: prometheus-k8s, namespace: monitoring}
