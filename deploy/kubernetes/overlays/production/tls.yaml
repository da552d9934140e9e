apiVersion: apps/v1
kind: Deployment
metadata:
  name: flotopt-api
spec:
  template:
    spec:
      containers:
        - name: flotopt
          env:
            - {name: FLOTOPT_TLS_CERT, value: /etc/flotopt/tls/tls.crt}
            - {name: FLOTOPT_TLS_KEY, value: /etc/flotopt/tls/tls.key}
          volumeMounts:
            - {name: tls, mountPath: /etc/flotopt/tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: flotopt-tls}
