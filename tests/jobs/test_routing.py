"""A job's queue follows from the fields and enum values that it uses."""

import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

import flotopt
from flotopt.jobs.queue.routing import QUEUES, queue_for
from flotopt_client.v1.task_pb2 import Task
from tests.harness import PROBLEM, ROOT

OLD, NEW = QUEUES
STORED = ROOT / "service" / "flotopt" / "jobs" / "queue" / f"{OLD}.binpb"


@pytest.fixture(scope="module")
def later_problem():
    """The Problem of a schema that has grown a field in every message."""
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(STORED.read_bytes()).file:
        for message in file.message_type:
            number = descriptor_pb2.FieldDescriptorProto.TYPE_DOUBLE
            message.field.add(name="later", number=900, type=number, label=1)
        pool.Add(file)
    kind = message_factory.GetMessageClass(pool.FindMessageTypeByName("flotopt_client.v1.Problem"))
    return lambda: kind.FromString(flotopt.load_problem(PROBLEM).SerializeToString())


def test_what_the_release_knew_stays_in_its_queue(later_problem):
    assert queue_for(later_problem(), Task(frontier={"grades": [0.25]})) == OLD


@pytest.mark.parametrize(
    "place",
    [
        lambda problem: problem,
        lambda problem: problem.economics,
        lambda problem: problem.stages[-1],
        lambda problem: problem.stages[0].kinetics["any"],
    ],
    ids=["top", "message", "list", "map"],
)
def test_a_later_field_is_found_anywhere(later_problem, place):
    problem = later_problem()
    place(problem).later = 1.0
    assert queue_for(Task(), problem) == NEW


def test_a_later_enum_value_is_found(later_problem):
    problem = later_problem()
    problem.stages[1].model = 77
    assert queue_for(problem) == NEW
