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
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring.svc:9090
        # One worker for each job. Without the running ones, busy workers would be scaled away.
        query: max(flotopt_queue_depth{namespace="flotopt"} + flotopt_running_jobs{namespace="flotopt"})
        threshold: "1"
        # No data is an error, and leaves the workers as they are.
        ignoreNullValues: "false"
