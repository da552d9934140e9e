"""A document as mappings, lists and text, before the schema gives each value its type.

Scalars stay text, so that `NO` can be a name and `1e-3` a number: the field decides.
"""

from typing import TypeAlias

from flotopt.messages.faults import Fault

MAX_DEPTH = 32
MAX_VALUES = 500_000


class Entries(dict[str, "Tree"]):
    """A mapping that knows where its keys stand in the file, and which were written twice."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, str] = {}
        self.repeated: list[str] = []

    def put(self, key: str, value: "Tree", place: str = "") -> None:
        if key in self:
            self.repeated.append(key)
        self[key] = value
        self.places[key] = place


Tree: TypeAlias = Entries | list["Tree"] | str | None


def locate(fault: Fault, tree: Tree) -> Fault:
    """The fault with the line or row of its field, or of the nearest one that the file has."""
    place = _place(tree, f".{fault.path}")
    return Fault(fault.path, f"{fault.message} ({place})") if place else fault


def _place(tree: Tree, path: str) -> str:
    if isinstance(tree, list) and path.startswith("["):
        index, _, rest = path[1:].partition("]")
        if not index.isdecimal() or int(index) >= len(tree):
            return ""
        item = tree[int(index)]
        own = next(iter(item.places.values()), "") if isinstance(item, Entries) else ""
        return _place(item, rest) or own
    if not isinstance(tree, Entries):
        return ""
    # A name may hold dots itself, so every dot is tried as its end, the last one first.
    for end in reversed([i for i, mark in enumerate(f"{path}.") if i and mark in ".["]):
        if (key := path[1:end]) in tree:
            return _place(tree[key], path[end:]) or tree.places[key]
    return ""
