# Needs KEDA, a metrics server, the base's two Secrets, and the TLS Secret flotopt-tls.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: flotopt
resources:
  - namespace.yaml
  - ../../base
  - autoscaling.yaml
  - monitoring.yaml  # for the Prometheus operator; nothing else depends on it
patches:
  - path: tls.yaml
