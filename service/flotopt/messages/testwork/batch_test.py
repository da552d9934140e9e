"""A batch test or a table of cumulative recoveries, from its message."""

from flotopt.messages.faults import listed
from flotopt.messages.testwork.readings import Reading, Readings
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt_client.v1 import fit_pb2 as pb


def read_batch(message: pb.BatchTest) -> tuple[BatchTest, list[str]]:
    readings = Readings("batch")
    faults = readings.faults
    if not message.HasField("tail"):
        faults.add("batch.tail", "is required")
    elif message.tail.HasField("time_minutes"):
        faults.add("batch.tail.time_minutes", "must be left out")
    products = {f"batch.concentrates[{i}]": c for i, c in enumerate(message.concentrates)}
    products["batch.tail"] = message.tail
    elements = sorted({element for product in products.values() for element in product.assays})
    for path, product in products.items():
        missing = [element for element in elements if element not in product.assays]
        if missing and not faults.under(path):
            faults.add(f"{path}.assays", f"lacks {listed(missing)}, which other products state")
    *concentrates, tail = (
        Reading(path, dict(sorted(product.assays.items())), product.time_minutes, product.mass)
        for path, product in products.items()
    )
    return readings.batch(concentrates, tail), readings.warnings


def read_recoveries(message: pb.RecoveryTable) -> tuple[BatchTest, list[str]]:
    readings = Readings("recoveries")
    faults, times = readings.faults, message.times_minutes
    curves: dict[str, pb.RecoveryCurve] = {}
    for index, curve in enumerate(message.curves):
        path = f"recoveries.curves[{index}]"
        if not curve.element or curve.element in curves:
            faults.add(f"{path}.element", "is required, and must differ from the other curves'")
        if len(curve.recoveries) != len(times):
            faults.add(f"{path}.recoveries", f"has {len(curve.recoveries)} for {len(times)} times")
        curves[curve.element] = curve
    if not curves:
        faults.add("recoveries.curves", "is required")
    faults.raise_if_any()
    points = [
        Reading(
            f"recoveries.times_minutes[{i}]", {n: c.recoveries[i] for n, c in curves.items()}, t
        )
        for i, t in enumerate(times)
    ]
    heads = {
        name: curve.head_grade for name, curve in curves.items() if curve.HasField("head_grade")
    }
    return readings.recoveries(points, heads), readings.warnings
