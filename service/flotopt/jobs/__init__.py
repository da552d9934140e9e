"""Jobs: their store in PostgreSQL, their queue, and the workers that run them.

A job has one or more parts, each a piece of work for one worker. An open part holds one ticket, a
row of Procrastinate's queue. Every attempt gets a new ticket, and a worker's write counts only
while its part still holds the ticket that it fetched. Every change to a job, its parts or its
events is made under the lock of the job's row.
"""
