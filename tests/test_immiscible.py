"""Fluids that part again, and waves that keep their height."""

import numpy as np
import pytest

from harness import box, formulas, refusal, run, table, trial
from meshes import write_box
from water import REAL, SLOW, band, viscosities

IMMISCIBLE = "-tf_model_type equilibrium -tf_model_immiscible"


def history(folder, *options, **more):
    """A run, and its integrals over time."""
    return run(*options, "-tf_integrals_interval 0.01 -tf_integrals", folder / "i.csv", **more), table(folder / "i.csv")


def oscillation(time, signal):
    """The period of a decaying cosine, and the share of its height that it loses in one."""
    signs = np.flatnonzero(np.diff(np.sign(signal)))
    zeros = time[signs] - signal[signs] * np.diff(time)[signs] / np.diff(signal)[signs]
    heights = [np.abs(signal[start:end]).max() for start, end in zip(signs, signs[1:])]
    return 2 * np.polyfit(range(len(zeros)), zeros, 1)[0], 1 - np.exp(2 * np.polyfit(range(len(heights)), np.log(heights), 1)[0])
