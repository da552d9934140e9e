#!/bin/sh
# Prints the alerts as a PrometheusRule, for `kubectl apply -n flotopt -f -`.
# The argument is the name of kube-prometheus-stack's Helm release, by which it selects rules.
set -eu
printf 'apiVersion: monitoring.coreos.com/v1\nkind: PrometheusRule\nmetadata:\n  name: flotopt\n'
printf '  labels: {release: "%s"}\nspec:\n' "${1:-kube-prometheus-stack}"
sed 's/^/  /' "$(dirname "$0")/alerts.yaml"
