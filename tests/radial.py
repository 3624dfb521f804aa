"""An independent solver of the radial equations: MUSCL in primitive variables, Rusanov fluxes and Heun's method.

Its domain is [0, 1], with the jump in the middle. In one dimension the lower end is open, and else it is the centre.
"""

import numpy as np

GAMMA = np.array([[1.4], [2.0]])


def conserved(v):
    mass = np.array([v[0] * v[1], (1 - v[0]) * v[2]])
    return np.array([v[0], *mass, (mass * v[3:]).sum(0), v[3] - v[4]])


def primitive(q):
    rho = q[1] + q[2]
    return np.array([q[0], q[1] / q[0], q[2] / (1 - q[0]), (q[3] + q[2] * q[4]) / rho, (q[3] - q[1] * q[4]) / rho])


def flux_and_speed(v):
    mass, p = conserved(v)[1:3], v[1:3] ** GAMMA
    bernoulli = v[3:] ** 2 / 2 + GAMMA / (GAMMA - 1) * p / v[1:3]
    momentum = (mass * v[3:] ** 2).sum(0) + v[0] * p[0] + (1 - v[0]) * p[1]
    return (
        np.array([0 * v[0], *(mass * v[3:]), momentum, bernoulli[0] - bernoulli[1]]),
        (np.abs(v[3:]) + np.sqrt(GAMMA * p / v[1:3])).max(0),
    )


def rate(q, r, dim):
    v, width = primitive(q), r[1] - r[0]
    beyond = v[:, 1::-1] * [[1], [1], [1], [-1], [-1]] if dim > 1 else v[:, [0, 0]]
    padded = np.hstack([beyond, v, v[:, -1:], v[:, -1:]])
    below, above = np.diff(padded)[:, :-1], np.diff(padded)[:, 1:]
    slope = np.where(below * above > 0, np.sign(below) * np.minimum(abs(below), abs(above)), 0)
    left, right = (padded[:, 1:-1] + slope / 2)[:, :-1], (padded[:, 1:-1] - slope / 2)[:, 1:]
    (f_left, s_left), (f_right, s_right) = flux_and_speed(left), flux_and_speed(right)
    change = -np.diff(f_left + f_right - np.maximum(s_left, s_right) * (conserved(right) - conserved(left))) / 2
    change[0] -= q[3] / (q[1] + q[2]) * np.diff(left[0] + right[0]) / 2
    flow = q[1:3] * v[3:]
    return change / width - (dim - 1) / r * np.array([0 * r, *flow, (flow * v[3:]).sum(0), 0 * r])


def explosion(inside, outside, time, dim, cells=3000):
    r = (np.arange(cells) + 0.5) / cells
    q = conserved(np.where(r < 0.5, np.array(inside)[:, None], np.array(outside)[:, None]))
    steps = int(time * cells * 6)
    for _ in range(steps):
        stage = q + time / steps * rate(q, r, dim)
        q = (q + stage + time / steps * rate(stage, r, dim)) / 2
    return np.rec.fromarrays([r, *primitive(q)], names="x,alpha1,rho1,rho2,u1,u2")
