"""The port's cost function ψ, and the share of a city's land that its landlords give the port."""

from dataclasses import dataclass

import numpy as np

from draughtline.models.ports.routes import Array


@dataclass(frozen=True)
class PortTechnology:
    """A port charges O = (ν + ψ(F)) × traffic^λ, where ψ'(F) = 1 - F^-β (equation 5)."""

    land_intensity: float
    """β"""
    intercept: float
    """κ"""
    congestion: float
    """λ"""

    @classmethod
    def normalised(cls, land_intensity: float, congestion: float) -> "PortTechnology":
        """With κ at its lower bound, so that ψ(1) = 0."""
        return cls(land_intensity, land_intensity / (1 - land_intensity), congestion)

    def land_cost(self, land_share: Array) -> Array:
        """ψ(F)"""
        power = 1 - self.land_intensity
        return land_share - land_share**power / power + self.intercept

    def land_share(self, land_income: Array, traffic: Array) -> Array:
        """The F that solves (21), -ψ'(F)(1 - F) = (1 - γ)Y / traffic^(1+λ).

        A large city with a small port has an F of e^-100 and less, so ln(-ln F) is bisected.
        """
        target = land_income / traffic ** (1 + self.congestion)
        low, high = np.full(len(target), -30.0), np.full(len(target), 7.0)
        for _ in range(56):
            middle = (low + high) / 2
            depth = np.exp(middle)
            too_small = -np.expm1(self.land_intensity * depth) * np.expm1(-depth) > target
            low, high = np.where(too_small, low, middle), np.where(too_small, middle, high)
        return np.exp(-np.exp(low))

    def fee(self, own_cost: Array, land_share: Array, traffic: Array) -> Array:
        """O, as a share of the cargo's value."""
        return np.maximum(own_cost + self.land_cost(land_share), 0) * traffic**self.congestion
