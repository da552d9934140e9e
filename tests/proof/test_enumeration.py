"""Enumeration against plain brute force, whose circuits the numpy model lists and judges."""

import random
from copy import deepcopy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

import flotopt
from flotopt.kernels.candidates import decode, encode, new_scorer, score_patiently
from flotopt.kernels.plant import write_plant
from flotopt.kernels.records import CANDIDATE, VALID
from flotopt.model.balance import solve_balance
from flotopt.model.circuit import Bank, Circuit
from flotopt.model.evaluate import design_of
from flotopt.model.flowsheet import Flowsheet
from flotopt.model.retrofit import new_banks, rerouted_streams
from flotopt.model.structure import structure_of
from flotopt.proof.listing import Listing
from flotopt.search.options import SearchOptions
from flotopt.solver.clock import Run
from flotopt.solver.journal import Journal
from flotopt.solver.observer import Observer
from flotopt.solver.result import Outcome, Phase, StopReason
from flotopt.solver.solve import solve, solve_within
from flotopt_client.v1 import result_pb2 as pb
from tests.model import brute_force
from tests.model.plants import example, first_units, problem_of
from tests.search.small import EXPECTED, case
from tests.solver.test_plants import choked_cleaner, small_fields

MIXES = ["installed", "catalogue", "retrofit", "closed_regrind", "wet_feeds", "all"]
LAZY = SearchOptions(max_iterations=1)  # so that the answer is not the search's


def listed(problem, centre=None, **radius):
    listing, room = (
        Listing(problem, write_plant(problem), centre, **radius),
        np.zeros(50, CANDIDATE),
    )
    while not listing.is_finished:
        yield from (decode(problem, design) for design in listing.fill(room))


def is_allowed(problem, circuit):
    """Within a retrofit's limits, and with no stage that only stands by."""
    reached = set(circuit.feed_routes)
    for _ in circuit.units:
        reached |= {to for unit in circuit.units if unit.name in reached for to in unit.routes}
    if not all(unit.name in reached for unit in circuit.units):
        return False
    if not (retrofit := problem.retrofit):
        return True
    return (
        len(rerouted_streams(retrofit.as_built, circuit)) <= retrofit.max_changed_streams
        and len(new_banks(retrofit.as_built, circuit)) <= retrofit.max_new_stages
    )


@cache
def small(mix):
    problem = problem_of(small_fields(0, mix))
    return problem, [c for c in brute_force.circuits(problem) if is_allowed(problem, c)]


@pytest.mark.parametrize("mix", MIXES)
def test_every_circuit_is_listed_once(mix):
    problem, circuits = small(mix)
    found = list(listed(problem))
    assert len(found) == len(set(found)) and set(circuits) <= set(found)
    assert not any(design_of(problem, circuit) for circuit in set(found) - set(circuits))


@pytest.mark.parametrize("mix", MIXES)
def test_the_designs_are_the_best_five_structures(mix):
    """The kernel ranks them, for speed, and the model gives the values."""
    problem, circuits = small(mix)
    candidates = np.concatenate([encode(problem, circuit) for circuit in circuits])
    score_patiently(new_scorer(problem, len(circuits)), candidates)
    best = {}
    for n in np.argsort(-candidates["objective"]):
        if candidates["violation"][n] == 0 and len(best) < 5:
            best.setdefault(structure_of(problem, circuits[n]), circuits[n])
    result = solve(problem, replace(LAZY, threads=2))
    assert result.outcome is (Outcome.OPTIMAL if best else Outcome.INFEASIBLE)
    expected = [design_of(problem, circuit).objective for circuit in best.values()]
    assert [design.objective for design in result.designs] == approx(expected, rel=1e-9)


def test_stages_that_can_swap_names_give_each_structure_once():
    problem = problem_of(first_units("fixed-5", 3))
    structures = [structure_of(problem, circuit) for circuit in listed(problem)]
    assert len(structures) == len(set(structures))
    assert set(structures) == {structure_of(problem, c) for c in brute_force.routings(problem)}


def test_a_tree_in_which_nearly_every_path_is_a_dead_end_is_given_up_without_a_walk():
    problem = case("fixed-20")
    listing, halt = Listing(problem, write_plant(problem)), np.zeros(1, np.int64)
    assert listing.count(seconds=1e6, threads=1, halt=halt) is None


def changes(centre, circuit):
    before, after = centre.routes, circuit.routes
    count = sum(a != b for a, b in zip(centre.feed_routes, circuit.feed_routes, strict=True))
    count += sum(before[stream] != after[stream] for stream in before.keys() & after.keys())
    count += len({mill.name for mill in set(centre.mills) ^ set(circuit.mills)})
    count += sum(centre.unit(unit.name) is None for unit in circuit.units)
    return count + sum(
        getattr(bank, size) != getattr(old, size)
        for bank in circuit.banks
        if (old := centre.bank(bank.name))
        for size in ("cells", "rows", "cell_volume_m3")
    )


@pytest.mark.parametrize("mix", ["catalogue", "closed_regrind", "all"])
def test_a_neighbourhood_holds_every_circuit_within_its_changes(mix):
    problem, circuits = small(mix)
    for radius, centre in enumerate(random.Random(0).sample(circuits, 3), start=1):
        near = set(listed(problem, centre, radius=radius))
        assert near & set(circuits) == {c for c in circuits if changes(centre, c) <= radius}


def test_where_circuits_are_too_many_a_poor_search_is_bettered_and_its_neighbourhood_proved():
    problem = case("installed-10")
    result = solve(problem, replace(LAZY, listing_seconds=4))
    assert result.outcome is Outcome.FEASIBLE and result.enumeration.within_changes >= 1
    assert any(note.startswith("No circuit within") for note in result.notes)
    best = result.designs[0]
    assert best.objective > solve(problem, replace(LAZY, no_proof=True)).designs[0].objective
    rivals = [encode(problem, circuit) for circuit in listed(problem, best.circuit, radius=1)]
    score_patiently(new_scorer(problem, len(rivals)), rivals := np.concatenate(rivals))
    assert rivals["objective"].max() == approx(best.objective)


def test_five_installed_cells_are_proved_and_the_loads_that_run_away_counted():
    result = flotopt.design(example("cases/installed-5"))
    assert result.outcome == pb.OUTCOME_OPTIMAL and not result.proof_obstacles
    assert result.designs[0].objective == approx(EXPECTED["installed-5"]["best_known"], rel=1e-7)
    assert 0 < result.enumeration.no_steady_state < result.enumeration.circuits
    assert result.steady_states == 1


@pytest.mark.parametrize(("excess", "ran_away"), [(-1e-3, 1), (1e-3, 0)])
def test_a_loop_that_only_just_settles_is_told_from_one_that_only_just_does_not(excess, ran_away):
    """Plain iteration would take tens of thousands of steps for either."""
    result = flotopt.design(choked_cleaner(2 / 3 * (1 + excess)))
    assert result.outcome == pb.OUTCOME_OPTIMAL
    assert (result.enumeration.circuits, result.enumeration.no_steady_state) == (2, ran_away)
    assert (result.designs[0].objective == approx(1)) == (not ran_away)


def test_a_loop_whose_decay_in_one_sweep_is_lost_in_rounding_settles_where_the_model_does():
    problem = problem_of(first_units("installed-10", 6))
    routes = ["U2 concentrate", "U3 U4", "U5 U2", "U5 U2", "U6 concentrate", "U2 U3"]
    banks = tuple(
        Bank(stage.name, *to.split(), cell_volume_m3=stage.sizes[0].volume_m3)
        for stage, to in zip(problem.stages, routes, strict=True)
    )
    circuit, scorer = Circuit("U1", banks), new_scorer(problem, 1)
    score_patiently(scorer, candidate := encode(problem, circuit))
    assert candidate["status"] == VALID
    minutes = solve_balance(Flowsheet(problem, circuit)).residence_minutes
    assert scorer.block["minutes"][:6, 0] == approx(minutes, rel=1e-5)


def test_a_grade_that_installed_cells_cannot_reach_is_proved_so():
    fields = deepcopy(example("plants/mountain-pass-retrofit"))
    fields["products"][0]["min_grade"]["REO"] = 0.74
    result = flotopt.design(fields)
    assert result.outcome == pb.OUTCOME_INFEASIBLE
    assert result.unmet[0].proved and 0.65 < result.unmet[0].constraint.value < 0.74


def test_an_enumeration_that_is_cancelled_claims_nothing_and_goes_on_from_where_it_was():
    problem, done, saved = case("installed-5"), [0.0], []

    def note(progress):
        done.append(progress.fraction_done if progress.phase is Phase.ENUMERATION else 0.0)

    watcher = Observer(note, cancelled=lambda: max(done) > 0.2, on_checkpoint=saved.append)
    cut = solve(problem, LAZY, watcher)
    assert (cut.outcome, cut.stopped_by) == (Outcome.FEASIBLE, StopReason.CANCELLED)
    assert cut.bound is None and not cut.enumeration.complete
    reached, done[:] = max(done), []
    run = Run(60, Observer(note), Journal(saved[-1]))
    resumed = run.perform(lambda: solve_within(problem, LAZY, run))
    assert min(filter(None, done)) >= reached
    assert (resumed.outcome, resumed.enumeration) == (Outcome.OPTIMAL, solve(problem).enumeration)
