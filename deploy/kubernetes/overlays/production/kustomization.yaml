# Needs the Prometheus operator, KEDA, the base's two Secrets, and the TLS Secret flotopt-tls.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: flotopt
resources:
  - ../../base
  - autoscaling.yaml
  - service-monitor.yaml
patches:
  - path: tls.yaml
