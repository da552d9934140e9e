"""The timings and counts that an operator may set."""

from dataclasses import dataclass


@dataclass(frozen=True)
class JobSettings:
    stall_seconds: float = 4.0
    drain_seconds: float = 2.0
    max_crashes: int = 5
    retention_seconds: float = 30 * 86_400

    @property
    def heartbeat_seconds(self) -> float:
        return self.stall_seconds / 4
