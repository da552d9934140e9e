"""Places in Procrastinate's queue, handed out so that tenants take turns.

Workers serve the lowest turn. A tenant's new work gets the turn after its own last, but none
earlier than the one being served: so a newcomer's job stands level with the head of any backlog.
"""

from collections.abc import Sequence
from uuid import UUID

from procrastinate import PsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Job as Ticket
from procrastinate.manager import JobManager, get_channel_for_queues

from flotopt.jobs.queue.routing import QUEUES
from flotopt.jobs.store.database import Connection, one

TASK = "solve"
(CHANNEL,) = get_channel_for_queues(None)  # rung by a ticket in any queue

_QUEUE = JobManager(PsycopgConnector())  # never opened: it works in the caller's transaction

FRONT = "SELECT coalesce(min(turn), 0) AS turn FROM flotopt_parts WHERE state = 'queued'"
NEXT_TURN = f"""
SELECT greatest(({FRONT}), max(turn) + 1) AS turn
FROM flotopt_parts WHERE state = 'queued' AND tenant = %s
"""


async def front_turn(connection: Connection) -> int:
    """The turn for work that has had its wait already."""
    return int((await one(connection, FRONT)).turn) - 1


async def issue(connection: Connection, job_id: UUID, turns: Sequence[int]) -> list[int | None]:
    tickets = [
        Ticket(
            queue=QUEUES[0],  # a trigger moves it to its job's queue
            task_name=TASK,
            task_kwargs={"job_id": str(job_id)},
            priority=-turn,
            lock=None,
            queueing_lock=None,
        )
        for turn in turns
    ]
    try:
        return [ticket.id for ticket in await _QUEUE.batch_defer_jobs_async(tickets, connection)]
    except ConnectorException as wrapped:
        raise wrapped.__cause__ or wrapped from None  # only psycopg's own error tells an outage


async def discard(connection: Connection, ticket: int | None) -> None:
    """Unlike Procrastinate's own calls, this joins a transaction and may be repeated."""
    await connection.execute("DELETE FROM procrastinate_jobs WHERE id = %s", [ticket])
