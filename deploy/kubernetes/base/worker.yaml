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
      containers:
        - name: flotopt
          args: [worker]
          ports:
            - {name: metrics, containerPort: 9090}
          startupProbe:
            httpGet: {path: /livez, port: metrics}
            periodSeconds: 2
            failureThreshold: 60
          # Ready once the kernels are loaded, or compiled where the node's CPU needs that.
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 6
          livenessProbe:
            httpGet: {path: /livez, port: metrics}
            timeoutSeconds: 6
            failureThreshold: 6
          resources:
            requests: {cpu: "1", memory: 768Mi}
            limits: {memory: 2Gi}
