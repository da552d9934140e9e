"""How often a job reports."""

SHORTEST_SECONDS = 0.1
SHARE_OF_AGE = 0.01


def report_interval(age_seconds: float) -> float:
    """Grows with the job's age: under 300 reports in a minute, 700 in an hour, 1,100 in a day."""
    return max(SHORTEST_SECONDS, age_seconds * SHARE_OF_AGE)
