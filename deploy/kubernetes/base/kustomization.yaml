# Needs two Secrets: flotopt-database with the key `url`, and flotopt-tokens with `tokens.yaml`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - api.yaml
  - worker.yaml
  - services.yaml
  - disruption-budgets.yaml
  - network-policies.yaml
labels:
  - pairs: {app.kubernetes.io/name: flotopt}
    includeSelectors: true
patches:
  - path: pod.yaml
    target: {kind: Deployment}
configMapGenerator:
  - name: flotopt
    literals:
      - FLOTOPT_HOST=0.0.0.0
      - FLOTOPT_METRICS_PORT=9090
      - FLOTOPT_STALL_SECONDS=15
images:
  - name: flotopt
    newTag: 0.1.0
