"""Numbers that carry the error of their rounding through arithmetic."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Rough:
    value: float
    error: float = 0.0

    def __add__(self, other: "Rough") -> "Rough":
        return Rough(self.value + other.value, self.error + other.error)

    def __sub__(self, other: "Rough") -> "Rough":
        return Rough(self.value - other.value, self.error + other.error)

    def __mul__(self, other: "Rough") -> "Rough":
        error = abs(self.value) * other.error + abs(other.value) * self.error
        return Rough(self.value * other.value, error + self.error * other.error)

    def __truediv__(self, other: "Rough") -> "Rough":
        if abs(other.value) <= max(other.error, 1e-200):
            return Rough(self.value / (other.value or 1.0), 1e200)
        ratio = self.value / other.value
        return Rough(ratio, (self.error + abs(ratio) * other.error) / abs(other.value))

    @property
    def is_negative(self) -> bool:
        return self.value < -self.error - 1e-12

    def misfit(self, other: "Rough") -> float:
        """The difference that rounding does not explain, as a share of `other`."""
        beyond = abs(self.value - other.value) - self.error - other.error
        return max(beyond, 0.0) / max(abs(other.value), 1e-200)


ZERO, ONE = Rough(0.0), Rough(1.0)
