apiVersion: apps/v1
kind: Deployment
metadata:
  name: flotopt-api
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: api}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/component: api}
    spec:
      terminationGracePeriodSeconds: 40
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: api}
      containers:
        - name: flotopt
          args: [serve, --workers=0, --http-port=8080, --tokens-file=/etc/flotopt/tokens/tokens.yaml]
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: http, containerPort: 8080}
            - {name: metrics, containerPort: 9090}
          startupProbe:
            httpGet: {path: /livez, port: metrics}
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 3
            timeoutSeconds: 6
          livenessProbe:
            httpGet: {path: /livez, port: metrics}
            timeoutSeconds: 6
            failureThreshold: 6
          lifecycle:
            # Keeps serving until the pod has left the Service's endpoints.
            preStop:
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: 500m, memory: 384Mi}
            limits: {memory: 1Gi}
          volumeMounts:
            # A whole folder: a subPath would never see new tokens.
            - {name: tokens, mountPath: /etc/flotopt/tokens, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: flotopt-tokens}
