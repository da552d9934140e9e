apiVersion: v1
kind: Namespace
metadata:
  name: flotopt-dev
  labels: {flotopt-client: "true", pod-security.kubernetes.io/enforce: restricted}
