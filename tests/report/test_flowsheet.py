"""The flowsheet's geometry, checked on the drawing alone, with no knowledge of its grid."""

import io
import math
from collections import defaultdict
from itertools import combinations, product
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from flotopt.report import palette
from flotopt.report.flowsheet.drawing import draw
from flotopt.report.render import render
from tests.report.circuits import (
    CASES,
    counter_current_ladder,
    published,
    random_plant,
    random_results,
)

PUBLISHED = ["npw-4", "fixed-20", "installed-10", "two-products-10"]
SIZES = [1, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 12, 14, 16, 20, 32]


def meet(one, other, clearance=0.0):
    return all(
        min(one[axis + 2], other[axis + 2]) - max(one[axis], other[axis]) > 1e-6 - clearance
        for axis in (0, 1)
    )


def holds(outer, inner):
    return all(outer[i] <= inner[i] and inner[i + 2] <= outer[i + 2] for i in (0, 1))


def on_outline(point, box):
    return holds(box, (*point, *point)) and (point[0] in box[::2] or point[1] in box[1::2])


def check_nothing_is_hidden(drawing):
    labels = [(label.text, label.box) for label in drawing.labels]
    for (one, box), (other, other_box) in combinations(labels, 2):
        assert not meet(box, other_box), f"{one} is over {other}"
    for (text, box), body in product(labels, drawing.bodies):
        is_its_caption = body.node.role in ("feed", "outlet") and holds(body.box, box)
        assert is_its_caption or not meet(box, body.box), f"{text} is over {body.node}"
    for one, other in combinations(drawing.bodies, 2):
        assert not meet(one.box, other.box, clearance=8)
    for pipe in drawing.pipes:
        line = pipe.box
        assert pipe.start[0] == pipe.end[0] or pipe.start[1] == pipe.end[1]
        assert not [text for text, box in labels if meet(line, box, clearance=1)]
        assert not [body.node for body in drawing.bodies if meet(line, body.box)]
    for part in (*drawing.labels, *drawing.bodies, *drawing.pipes):
        assert holds((0, 0, drawing.width, drawing.height), part.box)


def check_pipes_only_cross(drawing):
    """Pipes to different places never touch, except by crossing well clear of their ends."""
    for one, other in combinations(drawing.pipes, 2):
        if one.target != other.target and meet(one.box, other.box, clearance=3):
            assert one.is_level != other.is_level
            level, upright = (one, other) if one.is_level else (other, one)
            crossing = (upright.start[0], level.start[1])
            ends = (one.start, one.end, other.start, other.end)
            assert min(math.dist(crossing, end) for end in ends) >= 8


def check_streams_arrive(drawing, design):
    """Follows the pipes from each body as a reader would, and balances the flow at each joint."""
    onward = {pipe.start: pipe for pipe in drawing.pipes}
    assert len(onward) == len(drawing.pipes), "a pipe forks"

    def follow(pipe):
        while pipe.end in onward:
            pipe = onward[pipe.end]
        (body,) = [body for body in drawing.bodies if on_outline(pipe.end, body.box)]
        assert pipe.arrives
        return body.node.name

    drawn = [
        (body.node.name, pipe.kind, follow(pipe))
        for body, pipe in product(drawing.bodies, drawing.pipes)
        if on_outline(pipe.start, body.box)
    ]
    circuit = design.circuit
    mills = {mill.stream: mill.name for mill in circuit.mills}
    wanted = [("", "feed", circuit.feed_to), *((f.name, "feed", f.to) for f in circuit.extra_feeds)]
    for unit, kind in (
        *product(circuit.stages, ("concentrate", "tail")),
        *product(circuit.splitters, ("first", "second")),
    ):
        to, mill = getattr(unit, f"{kind}_to"), mills.get(f"{unit.name}.{kind}")
        wanted += [(unit.name, kind, mill), (mill, kind, to)] if mill else [(unit.name, kind, to)]
    assert sorted(link[::2] for link in drawn) == sorted(link[::2] for link in wanted)
    assert {link for link in wanted if link[1] not in ("first", "second")} <= set(drawn)

    entering = defaultdict(float)
    for pipe in drawing.pipes:
        entering[pipe.end] += pipe.solids_tph
    for joint in entering.keys() & onward.keys():
        assert onward[joint].solids_tph == pytest.approx(entering[joint])
    fed = {pipe.target.name: pipe.solids_tph for pipe in drawing.pipes if pipe.arrives}
    for stage in (*design.stages, *design.splitters):
        assert fed.get(stage.name, 0) == pytest.approx(stage.feed.solids_tph)


def checked_drawing(result):
    drawing = draw(result.designs[0], result.problem)
    check_nothing_is_hidden(drawing)
    check_pipes_only_cross(drawing)
    check_streams_arrive(drawing, result.designs[0])
    return drawing


def crossings(drawing):
    pairs = combinations(drawing.pipes, 2)
    return sum(one.target != other.target and meet(one.box, other.box) for one, other in pairs)


@pytest.mark.parametrize("case", [*PUBLISHED, "ladder-12-npw"])
def test_known_circuits_are_legible(case):
    result = published(case) if case in PUBLISHED else counter_current_ladder()
    drawing = checked_drawing(result)
    assert crossings(drawing) <= len(result.designs[0].stages) // 5
    # On a landscape A4 page, 270 by 160 mm, its figures stay above 5.5 points.
    assert 12 * min(270 / drawing.width, 160 / drawing.height) * 72 / 25.4 > 5.5


@pytest.mark.parametrize(("seed", "stages"), list(enumerate(SIZES)))
def test_random_circuits_are_legible(seed, stages):
    checked_drawing(random_plant(seed, stages))


@pytest.mark.parametrize("mix", ["closed_regrind", "idle_stages", "wet_feeds", "all"])
def test_circuits_with_every_kind_of_unit_are_legible(mix):
    roles = set()
    for result in random_results(mix, problems=4, circuits=3):
        roles |= {body.node.role for body in checked_drawing(result).bodies}
    assert roles & {"cyclone", "splitter"}


def test_a_mill_that_has_a_stages_name_is_drawn_as_a_mill():
    plant = random_plant(1, 4, name=lambda plain: plain.replace("M", "B"))
    design = plant.designs[0]
    roles = [body.node.role for body in draw(design, plant.problem).bodies]
    assert (roles.count("bank"), roles.count("mill")) == (4, len(design.mills)) and design.mills


def test_the_papers_circuit_reads_as_the_trade_draws_it():
    drawing = checked_drawing(published("npw-4"))
    at = {body.node.name: body.box for body in drawing.bodies}
    assert crossings(drawing) == 0
    assert at[""].left < at["R"].left < at["S1"].left < at["S2"].left < at["tailings"].left
    assert at["R"].top == at["S1"].top == at["S2"].top
    assert at["R"].top < at["C1"].top < at["C2"].top < at["concentrate"].top
    # The paper's figures: 106.847 m3 rougher cells, and a concentrate of 26.07 % copper.
    assert {"3 × 107 m³", "26.1 % Cu", "535 t/h"} <= {label.text for label in drawing.labels}
    by_flow = sorted(drawing.pipes, key=lambda pipe: pipe.solids_tph)
    assert [pipe.width for pipe in by_flow] == sorted(pipe.width for pipe in by_flow)
    assert by_flow[-1].width > 3 * by_flow[0].width


def test_only_the_rerouted_stream_is_marked():
    result = published("npw-4")
    design = result.designs[0]
    reference = type(design.circuit)()
    reference.CopyFrom(design.circuit)
    reference.stages[4].concentrate_to = "S1"
    marked = [pipe for pipe in draw(design, result.problem, reference).pipes if pipe.changed]
    (stream,) = [s for s in design.streams if (s.source, s.destination) == ("S2", "R")]
    assert {pipe.target.name for pipe in marked} == {"R"}
    assert {pipe.solids_tph for pipe in marked if pipe.kind != "feed"} == {stream.solids_tph}


def test_the_png_has_its_text_without_system_fonts():
    result = published("npw-4")
    svg = ElementTree.fromstring(render(result, "svg"))
    image = Image.open(io.BytesIO(render(result, "png"))).convert("RGB")
    assert image.size == (2 * int(svg.get("width")), 2 * int(svg.get("height")))
    text_only = tuple(bytes.fromhex(palette.CONCENTRATE_TEXT[1:]))
    assert (np.asarray(image) == text_only).all(axis=2).sum() > 1000


def test_the_readme_shows_the_flowsheet_as_it_is_drawn_today():
    shown = CASES.parents[1] / "docs" / "images" / "npw-4.svg"
    assert shown.read_bytes() == render(published("npw-4"), "svg")
