#!/bin/sh
# Prints the alerts as a PrometheusRule, for `kubectl apply -n flotopt -f -`.
set -eu
printf 'apiVersion: monitoring.coreos.com/v1\nkind: PrometheusRule\nmetadata:\n  name: flotopt\nspec:\n'
sed 's/^/  /' "$(dirname "$0")/alerts.yaml"
