"""Compares the bubble of options/bubble_collapse.opts with Keller and Miksis's equation. Usage:

python3 bubble_radius.py INTEGRALS.csv picture.png
"""

import sys

import numpy as np
import twofluid
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

GAMMA, AIR, FAR, DENSITY, SOUND = 1.4, 1e5, 1e6, 1000, 1500


def keller_miksis(_: float, state: list[float]) -> tuple[float, float]:
    radius, speed = state
    inside, mach = AIR * radius ** (-3 * GAMMA), speed / SOUND
    push = ((1 + mach) * (inside - FAR) - 3 * GAMMA * inside * mach) / DENSITY
    return speed, (push - 1.5 * (1 - mach / 3) * speed**2) / ((1 - mach) * radius)


rows = twofluid.read_table(sys.argv[1])
time, computed = rows["time"], np.cbrt(3 * rows["volume1"] / (4 * np.pi))
theory = solve_ivp(keller_miksis, (0, time[-1]), [1, 0], t_eval=time, rtol=1e-10, atol=1e-12).y[0]
print(
    f"least radius {computed.min() / theory.min() - 1:+.1%}, "
    f"its time {time[computed.argmin()] / time[theory.argmin()] - 1:+.1%}"
)

figure = Figure(figsize=(6.4, 4), layout="constrained")
axes = figure.subplots()
axes.plot(1e3 * time, computed, color="#0d4da6", linewidth=2.5, label="TwoFluid")
axes.plot(1e3 * time, theory, "--", color="#e08000", label="Keller and Miksis")
axes.set(xlabel="time, ms", ylabel="radius, m", xlim=(0, 1e3 * time[-1]), ylim=(0, 1.05))
axes.legend(loc="lower left")
figure.savefig(sys.argv[2], dpi=100)
