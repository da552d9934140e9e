apiVersion: v1
kind: Namespace
metadata:
  name: flotopt-dev
  labels: {flotopt-client: "true"}
