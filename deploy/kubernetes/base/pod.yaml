# What every flotopt pod has.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      automountServiceAccountToken: false
      # A Service called flotopt would otherwise set FLOTOPT_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      # The first pod of a release migrates, while those of the old one go on serving. A Job could
      # not be changed, so one that was stuck would block the apply that corrects it.
      initContainers:
        - name: migrate
          image: flotopt
          args: [migrate]
          env: &database
            - name: FLOTOPT_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: flotopt-database, key: url}
          securityContext: &confined
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts: &tmp
            - {name: tmp, mountPath: /tmp}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 256Mi}
      containers:
        - name: flotopt
          image: flotopt
          envFrom:
            - configMapRef: {name: flotopt}
          env: *database
          securityContext: *confined
          volumeMounts: *tmp
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 512Mi}
