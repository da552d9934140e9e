"""Each alert fires on its trouble, and none on a healthy service."""

import subprocess

import pytest
import yaml

from tests.harness import ROOT, tool

MONITORING = ROOT / "deploy" / "monitoring"
ALERTS = yaml.safe_load((MONITORING / "alerts.yaml").read_text())
RULES = {rule["alert"]: rule for rule in ALERTS["groups"][0]["rules"]}

# A value a minute for half an hour, through a rolling upgrade.
HEALTHY = {
    "flotopt_open_watches": "3x30",
    "flotopt_database_up": "1x27 0 1 1",
    'flotopt_database_errors_total{cause="unreachable"}': "0x27 9 9 9",
    'flotopt_database_errors_total{cause="disk_full"}': "0x30",
    'flotopt_rpcs_total{code="OK"}': "0+600x30",
    'flotopt_rpcs_total{code="UNAVAILABLE"}': "0+5x30",
    'flotopt_rpcs_total{code="INVALID_ARGUMENT"}': "0+200x30",
    "flotopt_queue_oldest_wait_seconds": "200x30",
    "flotopt_running_jobs": "4x30",
    'flotopt_jobs_ended_total{state="failed"}': "2x30",
    'flotopt_jobs_ended_total{state="cancelled"}': "0+1x30",
    'flotopt_takeovers_total{cause="handed_back"}': "0+3x30",
    'flotopt_takeovers_total{cause="worker_lost"}': "0x25 1x4",
    "flotopt_token_file_faulty": "0x30",
}
TROUBLES = {
    None: {},
    "FlotoptApiDown": {"flotopt_open_watches": "3x10 stale"},
    "FlotoptDatabaseUnreachable": {"flotopt_database_up": "1x25 0x4"},
    "FlotoptDatabaseFull": {'flotopt_database_errors_total{cause="disk_full"}': "0x27 9 9 9"},
    "FlotoptCallsFailing": {'flotopt_rpcs_total{code="UNAVAILABLE"}': "0+100x30"},
    "FlotoptQueueStuck": {"flotopt_running_jobs": "4x20 0x9"},
    "FlotoptQueueSlow": {"flotopt_queue_oldest_wait_seconds": "0+60x30"},
    "FlotoptJobsFailing": {'flotopt_jobs_ended_total{state="failed"}': "0x25 1x4"},
    "FlotoptWorkersCrashing": {'flotopt_takeovers_total{cause="worker_lost"}': "0+1x30"},
    "FlotoptTokenFileFaulty": {"flotopt_token_file_faulty": "0x20 1x9"},
}


def expectation(name, fires):
    alert = {"exp_labels": RULES[name]["labels"], "exp_annotations": RULES[name]["annotations"]}
    return {"eval_time": "30m", "alertname": name, "exp_alerts": [alert] * fires}


@pytest.mark.parametrize("alert", [None, *RULES])
def test_only_the_right_alert_fires(alert, tmp_path):
    series = HEALTHY | TROUBLES[alert]
    case = {
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "alert_rule_test": [expectation(name, name == alert) for name in RULES],
    }
    suite = {"rule_files": [str(MONITORING / "alerts.yaml")], "tests": [case]}
    (path := tmp_path / "suite.yaml").write_text(yaml.safe_dump(suite))
    run = subprocess.run([tool("promtool"), "test", "rules", path], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_operators_form_holds_the_same_rules():
    rule = yaml.safe_load(subprocess.check_output([MONITORING / "prometheus-rule.sh", "ours"]))
    assert rule["metadata"]["labels"] == {"release": "ours"}
    assert (rule["kind"], rule["spec"]) == ("PrometheusRule", ALERTS)
