apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: flotopt-api
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: flotopt-api}
  minReplicas: 2
  maxReplicas: 6
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 80}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: flotopt-worker
spec:
  scaleTargetRef: {name: flotopt-worker}
  minReplicaCount: 1
  maxReplicaCount: 30
  # While the database is away the query fails, which leaves the workers as they are.
  triggers:
    - type: postgresql
      authenticationRef: {name: flotopt-database}
      metadata:
        # One worker for each job, or part of one, that waits or runs.
        query: SELECT count(*) FROM flotopt_parts WHERE state IN ('queued', 'running')
        targetQueryValue: "1"
---
# KEDA connects from its own namespace, so the URL needs the database's full name.
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: flotopt-database
spec:
  secretTargetRef:
    - {parameter: connection, name: flotopt-database, key: url}
