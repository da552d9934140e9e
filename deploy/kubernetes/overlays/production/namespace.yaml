apiVersion: v1
kind: Namespace
metadata:
  name: flotopt
  labels: {pod-security.kubernetes.io/enforce: restricted}
