"""The splitters and cyclones of a problem."""

from collections.abc import Sequence

from flotopt.messages.faults import Faults
from flotopt.messages.fields import stated
from flotopt.messages.problem.destinations import Destinations
from flotopt.messages.problem.ranges import read_shares
from flotopt.messages.value_checks import check_names
from flotopt.model.circuit import Split
from flotopt.model.problem import MAX_STAGES, Cut, Species, Splitter
from flotopt_client.v1 import problem_pb2 as pb


def read_splitters(
    problem: pb.Problem, species: Sequence[Species], destinations: Destinations, faults: Faults
) -> tuple[Splitter, ...]:
    check_names([message.name for message in problem.splitters], "splitters", faults)
    if (count := len(problem.stages) + len(problem.splitters)) > MAX_STAGES:
        faults.add("splitters", f"with the stages they are {count}; the limit is {MAX_STAGES}")
    splitters = tuple(
        _read_one(message, destinations, f"splitters[{index}]", faults)
        for index, message in enumerate(problem.splitters)
    )
    cyclone = next((splitter for splitter in splitters if splitter.cut), None)
    for index, one in enumerate(species):
        if cyclone and one.size_um is None:
            cause = f"is required by the cyclone {cyclone.name}, but {one.name} has no size"
            faults.add(f"species[{index}].size_um", cause)
    return splitters


def _read_one(
    message: pb.Splitter, destinations: Destinations, path: str, faults: Faults
) -> Splitter:
    share = cut = None
    if message.HasField("cut_size_um"):
        if message.HasField("share"):
            faults.add(f"{path}.share", "contradicts cut_size_um: a cyclone divides by size")
        if not message.HasField("sharpness"):
            faults.add(f"{path}.sharpness", "is required by a cyclone; 2 to 3 is usual")
        cut = Cut(message.cut_size_um, message.sharpness, message.bypass)
    elif stated(message, "sharpness") or message.bypass:
        faults.add(f"{path}.cut_size_um", "is required beside sharpness or bypass")
    elif message.HasField("share"):
        share = read_shares(message.share, f"{path}.share", faults)
    else:
        faults.add(f"{path}.share", "is required: a number or a range, or else a cut_size_um")
    routes = destinations.of_unit(message, Split.outlets, path)
    return Splitter(message.name, *routes, share, cut, message.optional, message.fixed_cost)
