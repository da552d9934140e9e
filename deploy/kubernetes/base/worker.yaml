apiVersion: apps/v1
kind: Deployment
metadata:
  name: flotopt-worker
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/component: worker}
    spec:
      # Scale-in picks pods without regard to their work. An idle one leaves at once; a busy one has
      # a study's default time limit to finish in, and then hands its job on.
      terminationGracePeriodSeconds: 3630
      containers:
        - name: flotopt
          args: [worker, --drain-seconds=3600, --max-solver-mib=1792]
          ports:
            - {name: metrics, containerPort: 9090}
          startupProbe:
            httpGet: {path: /livez, port: metrics}
            periodSeconds: 2
            failureThreshold: 60
          # Ready once the kernels are loaded.
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 6
          livenessProbe:
            httpGet: {path: /livez, port: metrics}
            timeoutSeconds: 6
            failureThreshold: 6
          resources:
            requests: {cpu: "1", memory: 768Mi}
            limits: {memory: 2Gi}
