"""Liquids in equilibrium with their vapours, from the constants of docs/materials.md and SciPy's root finder."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq


@dataclass
class Fluid:
    gamma: float
    pinf: float
    b: float
    cv: float
    q: float
    qprime: float

    def volume(self, p, T):
        return self.b + (self.gamma - 1) * self.cv * T / (p + self.pinf)

    def enthalpy(self, p, T):
        return self.gamma * self.cv * T + self.b * p + self.q

    def entropy(self, p, T):
        return self.cv * (self.gamma * np.log(T) - (self.gamma - 1) * np.log(p + self.pinf)) + self.qprime

    def gibbs(self, p, T):
        return self.enthalpy(p, T) - T * self.entropy(p, T)

    def energy(self, p, T):
        return self.enthalpy(p, T) - p * self.volume(p, T)

    def isentrope(self, p, T, to):
        """The temperature at the pressure `to`."""
        return T * ((to + self.pinf) / (p + self.pinf)) ** (1 - 1 / self.gamma)

    def gain(self, p, T, to):
        """The speed that a rarefaction to that pressure gives it."""
        sound = np.sqrt(self.gamma * (p + self.pinf) * (self.volume(p, T) - self.b))
        return 2 * sound / (self.gamma - 1) * (1 - (self.isentrope(p, T, to) / T) ** 0.5)


@dataclass
class Pair:
    liquid: Fluid
    vapour: Fluid

    def pressure(self, T):
        def excess(logarithm):
            return self.liquid.gibbs(np.exp(logarithm), T) - self.vapour.gibbs(np.exp(logarithm), T)

        return np.exp(brentq(excess, -40, 17, xtol=1e-14))

    def both(self, name, T):
        p = self.pressure(T)
        return np.array([getattr(fluid, name)(p, T) for fluid in (self.liquid, self.vapour)])

    def quality(self, name, value, T):
        ends = self.both(name, T)
        return (value - ends[0]) / (ends[1] - ends[0])

    def wet(self, volume, energy):
        """The temperature and the quality at a specific volume and energy."""
        T = brentq(lambda T: self.quality("volume", volume, T) - self.quality("energy", energy, T), 250, 640)
        return T, self.quality("volume", volume, T)

    def boiling_point(self, p, T):
        """The temperature at which a liquid that expands from (p, T) begins to boil."""
        return brentq(lambda t: self.liquid.isentrope(p, T, self.pressure(t)) - t, 0.8 * T, T)

    def wet_volume(self, start, T):
        """On the isentrope from the saturated liquid at the temperature `start`."""
        quality = self.quality("entropy", self.both("entropy", start)[0], T)
        return self.both("volume", T) @ [1 - quality, quality]

    def wet_gain(self, start, end):
        """The speed gained along it: the integral of sqrt(-dp dv)."""

        def rate(T, h=1e-3):
            dp, dv = self.pressure(T + h) - self.pressure(T - h), np.diff(
                [self.wet_volume(start, T + s) for s in (-h, h)]
            )
            return np.sqrt(-dp * dv[0]) / (2 * h)

        return quad(rate, end, start, epsrel=1e-6)[0]


WATER = Pair(Fluid(1.16, 5.647e8, 7.024e-4, 3605, -1142300, 0), Fluid(1.33, 0, 0, 1400, 2018494, 13594.6))
DODECANE = Pair(Fluid(2.35, 4e8, 0, 1077.7, -775269, 0), Fluid(1.025, 0, 0, 1956.45, -239384, -24418.8))
