"""What the store refuses."""


class NoSuchJob(Exception):
    def __str__(self) -> str:
        return "no such job; it may have been deleted, or have expired"


class RequestIdTaken(Exception):
    def __str__(self) -> str:
        return "this request_id was already used with another problem, task or labels"


class NotFinished(Exception):
    def __str__(self) -> str:
        return "the job has not finished; wait for it, or cancel it first"


class NoSuchEvent(Exception):
    """A watch asked to resume beyond the job's last event."""


class QueueFull(Exception):
    """The tenant has as many jobs waiting as it may."""


class CannotStart(Exception):
    """The process cannot begin its work. The message tells the operator why."""
