# Everything in one namespace, with a PostgreSQL of its own. Its secrets are public: never expose it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: flotopt-dev
resources:
  - namespace.yaml
  - ../../base
  - postgres.yaml
secretGenerator:
  - name: flotopt-database
    literals:
      - password=development-only
      - url=postgresql://flotopt:development-only@postgres/flotopt
  - name: flotopt-tokens
    files: [tokens.yaml]
