"""Users who each submit a job, watch it to its end, and submit the next."""

import threading
from concurrent.futures import ThreadPoolExecutor

import flotopt
from flotopt_client import Client
from flotopt_client.v1.service_pb2 import JOB_STATE_SUCCEEDED
from tests.harness import PATIENCE, PROBLEM, eventually, whole_history

BRIEF = {"options": {"max_iterations": 5, "designs": 1, "no_proof": True}}


class Load:
    """`allow` paces it, so that a test can be sure of work before, during and after a fault."""

    def __init__(self, addresses, watches, jobs):
        self.histories = {}
        self._jobs, self._allowed, self._turns = jobs, 0, threading.Semaphore(0)
        self._problem, self._client = flotopt.load_problem(PROBLEM), Client(addresses)
        self._users = ThreadPoolExecutor(watches)
        self._work = [self._users.submit(self._submit_and_watch) for _ in range(jobs)]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.close()
        self._users.shutdown(wait=False, cancel_futures=True)
        self._turns.release(self._jobs)

    def allow(self, share):
        more = round(share * self._jobs) - self._allowed
        self._allowed += more
        self._turns.release(more)

    def reach(self, share):
        eventually(lambda: sum(work.done() for work in self._work) >= share * self._jobs)

    def finish(self, client):
        """Checks that every job ended once, and that the service holds what the watchers saw."""
        self.allow(1)
        for work in self._work:
            work.result(PATIENCE)
        assert sorted(job.id for job in client.list_jobs(kind="design")) == sorted(self.histories)
        assert len(self.histories) == self._jobs
        for job_id, seen in self.histories.items():
            assert whole_history(seen) == list(client.watch(job_id))
            assert seen[-1].state == JOB_STATE_SUCCEEDED and seen[-1].result.designs

    def _submit_and_watch(self):
        self._turns.acquire()
        job = self._client.create_job(self._problem, BRIEF)
        self.histories[job.id] = list(self._client.watch(job.id))
