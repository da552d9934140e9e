"""Problems that vary, and their scenarios written out as problems of their own."""

from copy import deepcopy

from google.protobuf.json_format import MessageToDict

from tests.model.plants import example

PAPER = example("cases/npw-4")


def varying(fields, **uncertainty):
    return fields | {"uncertainty": uncertainty}


def in_scenario(fields, factors):
    """The fields with the factors applied, as a user would edit them."""
    fields = deepcopy({name: value for name, value in fields.items() if name != "uncertainty"})

    def factor(kind, subject):
        return factors.get(kind, 1) * factors.get(f"{kind}.{subject}", 1)

    for species in fields["species"]:
        species["feed_tph"] *= factor("feed", species["name"])
    for feed in fields.get("extra_feeds", ()):
        for name in feed["species_tph"]:
            feed["species_tph"][name] *= factor(f"extra_feed.{feed['name']}", name)
    for stage in fields["stages"]:
        for name, kinetics in stage["kinetics"].items():
            here = f"{stage['name']}.{name}"
            kinetics["max_recovery"] *= factors.get(f"stage_max_recovery.{here}", 1)
            if "rate_per_minute" in kinetics:
                kinetics["rate_per_minute"] *= factor("rate", name)
                for subject in (stage["name"], here):
                    kinetics["rate_per_minute"] *= factors.get(f"stage_rate.{subject}", 1)
            kinetics["max_recovery"] = min(
                1, kinetics["max_recovery"] * factor("max_recovery", name)
            )
    for product in fields["products"]:
        for element, terms in product.get("payables", {}).items():
            for unit in {"price_per_t", "price_per_troy_ounce"} & terms.keys():
                terms[unit] *= factor("price", element)
        for name in product.get("value_per_t", {}):
            product["value_per_t"][name] *= factor("value", product["name"])
    return fields


def installed(fields, design):
    """The problem and the circuit with a design's cells standing."""
    fields, stages = deepcopy(fields), []
    for entry, report in zip(design.circuit.stages, design.stages, strict=True):
        stage = next(stage for stage in fields["stages"] if stage["name"] == entry.name)
        stage.pop("residence_minutes", None)
        stage.pop("from_catalogue", None)
        stage["installed_volume_m3"] = report.cell_volume_m3 or 1  # an idle stage has none
        routes = {"concentrate_to": entry.concentrate_to, "tail_to": entry.tail_to}
        stages.append({"name": entry.name, "cells": report.cells, "rows": report.rows} | routes)
    circuit = MessageToDict(design.circuit, preserving_proto_field_name=True)
    return fields, circuit | {"stages": stages}
