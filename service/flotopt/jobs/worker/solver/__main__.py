"""The solver's own process. It loads neither gRPC nor SQL, and ends when its worker does."""

import fcntl
import gc
import mmap
import os
import pickle
import queue
import socket
import sys
import threading
import traceback

from flotopt.jobs.worker.solver.frames import HEADER, Kind, Order, frame
from flotopt.kernels.toolkit import cache
from flotopt.messages.faults import InvalidInput
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.tasks import solving
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.task_pb2 import Task

AFRESH = "--afresh"


def main(line: socket.socket, stop_flag: mmap.mmap) -> None:
    orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(line, orders), daemon=True).start()
    listener = solving.Listener(
        on_progress=lambda progress: _send(line, Kind.PROGRESS, progress.SerializeToString()),
        on_best=lambda design: _send(line, Kind.BEST, design.SerializeToString()),
        cancelled=lambda: stop_flag[0] == 1,
        on_checkpoint=lambda checkpoint: _send(line, Kind.CHECKPOINT, checkpoint),
    )
    _warm_up(line)
    _send(line, Kind.READY, b"")
    while True:
        _send(line, *_answer(orders.get(), listener))


def _warm_up(line: socket.socket) -> None:
    """Of the solvers that share a cache one compiles, and the others wait for it."""
    with (cache.folder() / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not cache.is_compiled() and AFRESH not in sys.argv:
            _send(line, Kind.COMPILING, str(cache.folder()).encode(errors="replace"))
            solving.warm_up()
            os.execv(sys.executable, [*sys.orig_argv, AFRESH])  # the compiler keeps some 200 MB
    solving.warm_up()
    gc.freeze()  # or a full collection would pause a job, or its cancel, to scan numba's objects


def _receive(line: socket.socket, orders: "queue.SimpleQueue[Order]") -> None:
    """Runs beside the search, so that a killed worker leaves no solver behind."""
    try:
        stream = line.makefile("rb")
        while header := stream.read(HEADER.size):
            orders.put(pickle.loads(stream.read(HEADER.unpack(header)[1])))
    finally:
        os._exit(0)


def _send(line: socket.socket, kind: Kind, body: bytes) -> None:
    try:
        line.sendall(frame(kind, body))
    except OSError:
        os._exit(0)


def _answer(order: Order, listener: solving.Listener) -> tuple[Kind, bytes]:
    try:
        return Kind.RESULT, _solve(order, listener).SerializeToString()
    except (InvalidInput, InvalidCircuit, NoSteadyState) as error:
        return Kind.REFUSAL, str(error).encode(errors="replace")
    except Exception:
        return Kind.ERROR, traceback.format_exc().encode(errors="replace")


def _solve(order: Order, listener: solving.Listener) -> Result:
    problem, task = Problem.FromString(order.problem), Task.FromString(order.task)
    task.options.time_limit_seconds = order.seconds
    best = None if order.best is None else Circuit.FromString(order.best)
    earlier = solving.Earlier(order.checkpoint, best, order.spent_seconds)
    if order.part is not None:
        return solving.run_part(problem, task, order.part, listener, earlier)
    result = solving.run(problem, task, listener, earlier)
    result.task.CopyFrom(Task.FromString(order.task))
    return result


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])), mmap.mmap(int(sys.argv[2]), 1))
