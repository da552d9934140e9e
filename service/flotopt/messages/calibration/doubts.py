"""Why a calibration should not be taken at face value, in words."""

from collections.abc import Iterator

from flotopt.messages.faults import listed, quoted
from flotopt.testwork.calibration.appraisal import Appraisal, Comparison
from flotopt.testwork.calibration.evidence import PlantSurvey, TimedTest
from flotopt.testwork.calibration.unknowns import Setting

FAR = 3.0  # standard deviations
MOST_NAMED = 3
FEW_DEGREES = 1.5


def doubts_about(found: Appraisal, setting: Setting) -> Iterator[str]:
    if not any(isinstance(source, TimedTest) for source in setting.sources):
        yield (
            "NO BATCH TEST: a survey cannot tell slow particles from those that never float, "
            "however well it is fitted. A gain then rests on an assumption, and cannot justify a "
            "project. Run a timed batch test on the feed, and calibrate again with it."
        )
    elif not found.pinned_down:
        yield (
            "The measurements do not pin down what more flotation time would recover, so gains "
            "are unsure. Run a longer batch test on the feed, or one on the tailings."
        )
    worst = sorted(found.comparisons, key=lambda one: -abs(one.misfit))[:MOST_NAMED]
    if not found.fits:
        yield (
            f"THE MODEL DOES NOT FIT: chi-square is {found.chi_square:,.1f} on "
            f"{found.degrees_of_freedom:.1f} degrees of freedom, so every deviation was widened "
            f"{found.widening:.1f} times. Look for a bad assay with `flotopt balance`, a mineral "
            "that is missing or misstated, or a test on other ore."
        )
        yield f"Furthest from the model: {listed(map(_in_words, worst))}."
    elif far := [one for one in worst if abs(one.misfit) > FAR]:
        yield f"Far from the model: {listed(map(_in_words, far))}."
    elif found.degrees_of_freedom < FEW_DEGREES:
        yield "There are too few measurements to check the model: it would have fitted any."
    sampled = {
        part.rpartition(".")[0]
        for source in setting.sources
        if isinstance(source, PlantSurvey)
        for one in source.readings
        for part in one.parts
        if not part.endswith(".tail")
    }
    if unseen := [
        stage.name for stage in found.stages if stage.surveyed and stage.name not in sampled
    ]:
        yield f"Rates are largely guessed where no concentrate was sampled: {listed(unseen)}."
    yield from _about_machines(setting)


def _about_machines(setting: Setting) -> Iterator[str]:
    template, built = setting.template, setting.first.circuit
    machines = [mill.name for mill in template.mills] + [
        s.name for s in template.splitters if s.cut
    ]
    in_use = {mill.name for mill in built.mills} | {split.name for split in built.splitters}
    if guessed := [name for name in machines if not (setting.is_sieved and name in in_use)]:
        yield (
            f"No sizes were measured round {listed(guessed)}, so the effect on the ore is assumed "
            "and is in no interval. Survey by size before changing what a mill or a cyclone is fed."
        )


def _in_words(one: Comparison) -> str:
    quantity = " ".join(filter(None, (one.quantity.replace("_", " "), one.size)))
    return f"{quantity} of {quoted(one.sample)} ({abs(one.misfit):.1f} sd)"
