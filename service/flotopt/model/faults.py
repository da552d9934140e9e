"""Why a circuit has no numbers."""


class InvalidCircuit(ValueError):
    """The routing is not one that the problem allows, or it has no balance."""


class NoSteadyState(ArithmeticError):
    """Residence times and flows did not settle: the circuit accumulates solids or oscillates."""
