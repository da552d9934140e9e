"""Flowsheets as built, with the other places that each stream could be piped to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Duty:
    """The first of each list of destinations is the one as built."""

    name: str
    concentrate_to: str
    tail_to: str
    is_cleaner: bool = True
    floats: int = 0  # which of the ore's minerals its reagents are for
    is_column: bool = False


def _roughing(name: str, concentrate_to: str, tail_to: str, floats: int = 0) -> Duty:
    return Duty(name, concentrate_to, tail_to, False, floats)


FLOWSHEETS = {
    "three stages": (
        _roughing("rougher", "cleaner", "scavenger"),
        _roughing("scavenger", "rougher cleaner", "tailings"),
        Duty("cleaner", "concentrate", "scavenger rougher tailings"),
    ),
    "four stages": (
        _roughing("rougher", "cleaner recleaner", "scavenger"),
        _roughing("scavenger", "cleaner rougher", "tailings"),
        Duty("cleaner", "recleaner concentrate", "scavenger rougher tailings"),
        Duty("recleaner", "concentrate", "cleaner rougher scavenger"),
    ),
    "open cleaning": (
        _roughing("rougher", "cleaner recleaner", "scavenger"),
        _roughing("scavenger", "retreat rougher cleaner", "tailings"),
        Duty("cleaner", "recleaner concentrate", "retreat rougher scavenger"),
        Duty("recleaner", "concentrate", "cleaner retreat rougher"),
        Duty("retreat", "cleaner recleaner rougher", "tailings rougher scavenger"),
    ),
    "three cleaners": (
        _roughing("rougher", "first second", "scavenger"),
        _roughing("scavenger", "rougher first retreat", "tailings"),
        Duty("first", "second third", "retreat rougher"),
        Duty("second", "third concentrate", "first retreat"),
        Duty("third", "concentrate", "second first"),
        Duty("retreat", "first second", "tailings scavenger rougher"),
    ),
    "column": (
        _roughing("rougher", "cleaner column", "scavenger"),
        _roughing("scavenger", "rougher cleaner", "tailings"),
        Duty("cleaner", "column concentrate", "tailings scavenger rougher"),
        Duty("column", "concentrate", "cleaner rougher scavenger", is_column=True),
    ),
    "second feed": (
        _roughing("rougher", "cleaner", "scavenger"),
        _roughing("scavenger", "split rougher cleaner", "tailings"),
        Duty("cleaner", "recleaner concentrate", "tailings scavenger rougher"),
        Duty("recleaner", "concentrate", "cleaner rougher"),
    ),
    "regrind": (
        _roughing("rougher", "cyclone cleaner", "scavenger"),
        _roughing("scavenger", "rougher cyclone", "tailings"),
        Duty("cleaner", "concentrate", "retreat rougher scavenger"),
        Duty("retreat", "cleaner cyclone", "tailings scavenger rougher"),
    ),
    "two products": (
        _roughing("rougher", "cleaner", "scavenger"),
        _roughing("scavenger", "rougher cleaner", "zinc_rougher"),
        Duty("cleaner", "concentrate", "zinc_rougher rougher scavenger"),
        _roughing("zinc_rougher", "zinc_cleaner", "zinc_scavenger", floats=1),
        _roughing("zinc_scavenger", "zinc_rougher zinc_cleaner", "tailings", floats=1),
        Duty("zinc_cleaner", "zinc", "tailings zinc_rougher zinc_scavenger", floats=1),
    ),
}

# What a flowsheet has besides its stages. The first of each list is as built here too.
OTHER_UNITS = {
    "second feed": {
        "extra_feeds": [{"name": "dump", "to": ["scavenger", "rougher"]}],
        "splitters": [
            {"name": "split", "first_to": ["cleaner"], "second_to": ["rougher"], "share": 0.5}
        ],
    },
    "regrind": {
        "splitters": [
            {"name": "cyclone", "first_to": ["cyclone"], "second_to": ["cleaner"]}
            | {"cut_size_um": 60, "sharpness": 2.5, "bypass": 0.2}
        ],
        "mills": [{"name": "mill", "streams": ["cyclone.first"], "required": True}],
    },
}
