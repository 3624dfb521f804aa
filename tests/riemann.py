"""The exact solution of the Riemann problem of Euler's equations, between any two convex materials.

A material is its pressure at a density and a specific energy, as textbooks give it. Isentropes and Hugoniots are found
from that alone, so nothing here shares a formula with the solver."""

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq


@dataclass
class Material:
    pressure: Callable
    constants: str
    densest: float = np.inf

    def options(self, phase):
        return " ".join(f"-tf_phase{phase}_eos_{pair}" for pair in self.constants.split(", "))

    def energy(self, rho, p):
        cold = self.pressure(rho, 0)
        return 1e6 * (p - cold) / (self.pressure(rho, 1e6) - cold)

    def sound(self, rho, p):
        """By a complex step along the isentrope."""
        step = 1e-30j * rho
        return np.sqrt(self.pressure(rho + step, self.energy(rho, p) + p / rho**2 * step).imag / step.imag)

    def shocked(self, rho, p, behind):
        """The density behind a shock."""

        def excess(density):
            return self.energy(density, behind) - self.energy(rho, p) - (p + behind) / 2 * (1 / rho - 1 / density)

        dense = rho
        while excess(dense) > 0:
            dense = min(1.02 * dense, (dense + self.densest) / 2)
        return brentq(excess, rho, dense, xtol=1e-15 * rho) if dense > rho else rho

    def fan(self, rho, p, end):
        """Pressures down to `end`, with their densities and the velocities gained."""

        def rates(pressure, state):
            sound = self.sound(state[0], pressure)
            return 1 / sound**2, -1 / (state[0] * sound)

        steps = solve_ivp(rates, (p, end), [rho, 0], rtol=1e-10, atol=1e-14, dense_output=True)
        pressures = np.interp(np.linspace(0, len(steps.t) - 1, 2000), range(len(steps.t)), steps.t)
        return pressures, *steps.sol(pressures)


def nasg(gamma, pinf=0, b=0, q=0):
    constants = f"type nasg, b {b}, pinf {pinf}" if b else f"type stiffened, pinf {pinf}" if pinf else "type ideal"
    return Material(
        lambda rho, e: (gamma - 1) * (e - q) / (1 / rho - b) - gamma * pinf,
        f"{constants}, gamma {gamma}, q {q}",
        1 / b if b else np.inf,
    )


def jwl(rho0, a, b, r1, r2, omega):
    def pressure(rho, e):
        terms = (c * (1 - omega * rho / (r * rho0)) * np.exp(-r * rho0 / rho) for c, r in ((a, r1), (b, r2)))
        return sum(terms) + omega * rho * e

    return Material(pressure, f"type jwl, rho0 {rho0}, a {a}, b {b}, r1 {r1}, r2 {r2}, omega {omega}")


def mie_grueneisen(rho0, c0, s, gamma0):
    def pressure(rho, e):
        strain = 1 - rho0 / rho
        if np.real(strain) < 0:
            return c0**2 * (rho - rho0) + gamma0 * rho0 * (e - c0**2 * (np.log(rho / rho0) - strain))
        hugoniot = rho0 * c0**2 * strain / (1 - s * strain) ** 2
        return hugoniot + gamma0 * rho0 * (e - hugoniot * strain / (2 * rho0))

    return Material(pressure, f"type mie_grueneisen, rho0 {rho0}, c0 {c0}, s {s}, gamma0 {gamma0}", rho0 * s / (s - 1))


def wave(material, rho, p, star):
    """Of a wave that runs to the right into a state at rest: rows of x / t, density, velocity and pressure."""
    if star < p:
        pressures, densities, gains = (values[::-1] for values in material.fan(rho, p, star))
        sounds = np.array([material.sound(*state) for state in zip(densities, pressures)])
        return np.array([sounds - gains, densities, -gains, pressures])
    dense = material.shocked(rho, p, star)
    u = np.sqrt((star - p) * (1 / rho - 1 / dense))
    speed = u * dense / (dense - rho) if u else material.sound(rho, p)
    return np.array([[speed, speed * (1 + 1e-12)], [dense, rho], [u, 0], [star, p]])


class Solution:
    """`left` and `right` are (material, rho, u, p). The pressure between the waves must exceed `least`."""

    def __init__(self, left, right, least=None):
        def gain(side, star):
            material, rho, _, p = side
            if star < p:
                return -material.fan(rho, p, star)[2][-1]
            return np.sqrt((star - p) * (1 / rho - 1 / material.shocked(rho, p, star)))

        def parting(star):
            return right[2] + gain(right, star) - left[2] + gain(left, star)

        least, most = min(left[3], right[3]) / 2 if least is None else least, max(left[3], right[3])
        while parting(most) < 0:
            most *= 2
        self.p = brentq(parting, least, most, rtol=1e-12)
        back, ahead = (wave(material, rho, p, self.p) for material, rho, _, p in (left, right))
        back = (back * [[-1], [1], [-1], [1]])[:, ::-1] + left[2] * np.array([[1], [0], [1], [0]])
        self.sides = back, ahead + right[2] * np.array([[1], [0], [1], [0]])
        self.u, self.plateau = self.sides[1][2, 0], (back[0, -1], self.sides[1][0, 0])

    def sample(self, speed):
        """Density, velocity and pressure at x / t."""
        left, right = ([np.interp(speed, side[0], row) for row in side[1:]] for side in self.sides)
        return np.where(speed < self.u, left, right)
