"""The timings and counts that an operator may set."""

from dataclasses import dataclass

REPORT_SHARE_OF_AGE = 0.01


@dataclass(frozen=True)
class JobSettings:
    stall_seconds: float = 4.0
    drain_seconds: float = 2.0
    max_crashes: int = 5
    max_solver_mib: int | None = None
    report_seconds: float = 0.5
    retention_seconds: float = 30 * 86_400

    @property
    def heartbeat_seconds(self) -> float:
        return self.stall_seconds / 4

    def report_interval(self, age_seconds: float) -> float:
        """Grows with a job's age: about 120 reports in a minute, 530 in an hour, 850 in a day."""
        return max(self.report_seconds, age_seconds * REPORT_SHARE_OF_AGE)
