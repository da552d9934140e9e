# Every pod: scraped from the namespace `monitoring`, and reaching only DNS and PostgreSQL.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: flotopt
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: flotopt}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: 9090}]
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}, {port: 5432}]
---
# The api: called from namespaces with the label flotopt-client=true.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: flotopt-api
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: api}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {flotopt-client: "true"}
      ports: [{port: 50051}, {port: 8080}]
