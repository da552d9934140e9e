"""How one circuit's structure differs from another's."""

from flotopt_client.v1.circuit_pb2 import Circuit

FRESH_FEED = ("", "feed")

StreamKey = tuple[str, str]  # a unit and its outlet, or a feed's name and "feed"


def routes(circuit: Circuit) -> dict[StreamKey, str]:
    """The destination of every stream."""
    destinations = {FRESH_FEED: circuit.feed_to}
    destinations |= {(feed.name, "feed"): feed.to for feed in circuit.extra_feeds}
    for stage in circuit.stages:
        destinations[stage.name, "concentrate"] = stage.concentrate_to
        destinations[stage.name, "tail"] = stage.tail_to
    for splitter in circuit.splitters:
        destinations[splitter.name, "first"] = splitter.first_to
        destinations[splitter.name, "second"] = splitter.second_to
    return destinations


def unit_names(circuit: Circuit) -> list[str]:
    """Of the units that a stream may be sent to."""
    return list(dict.fromkeys(name for name, outlet in routes(circuit) if outlet != "feed"))


def mills_by_stream(circuit: Circuit) -> dict[StreamKey, str]:
    return {stream_key(mill.stream): mill.name for mill in circuit.mills}


def stream_key(name: str) -> StreamKey:
    stage, _, kind = name.rpartition(".")
    return stage, kind


def stream_name(key: StreamKey) -> str:
    name, outlet = key
    return (name or "Fresh feed") if outlet == "feed" else f"{name} {outlet}"


def milled_routes(circuit: Circuit) -> dict[StreamKey, str]:
    """The destination of every stream in words, with the mill on its way."""
    mills = mills_by_stream(circuit)
    return {
        key: f"{to} via {mills[key]}" if key in mills else to for key, to in routes(circuit).items()
    }


def changed_streams(circuit: Circuit, reference: Circuit) -> set[StreamKey]:
    """Streams that go elsewhere than in the reference, or that it does not have."""
    before = milled_routes(reference)
    return {key for key, to in milled_routes(circuit).items() if before.get(key) != to}


def differences(circuit: Circuit, reference: Circuit) -> list[str]:
    """One phrase for each unit that is left out or added, and each stream that is rerouted."""
    now, before = milled_routes(circuit), milled_routes(reference)
    units, earlier = unit_names(circuit), unit_names(reference)
    phrases = [f"no {name}" for name in earlier if name not in units]
    phrases += [f"adds {name}" for name in units if name not in earlier]
    return phrases + [
        f"{'feed' if key == FRESH_FEED else stream_name(key)} to {to}"
        for key, to in now.items()
        if before.get(key) != to
    ]


def differences_in_brief(circuit: Circuit, reference: Circuit, most: int = 6) -> str:
    phrases = differences(circuit, reference)
    if len(phrases) > most:
        phrases[most - 1 :] = [f"and {len(phrases) - most + 1} more"]
    return "; ".join(phrases) or "same routing"
