"""The hyperbolicity analysis against the paper's matrices, and what each variant does with a curl error."""

import json

import numpy as np
import pytest

from harness import case, execute, join, run, table

CLEANING = 2.5


def analyse(model, state, direction):
    return json.loads(
        execute(
            f"-tf_model_type {model} -tf_phase2_eos_gamma 2 -tf_model_cleaning_speed {CLEANING}",
            "-tf_waves_state",
            join(*state.tolist()),
            "-tf_waves_direction",
            join(*direction.tolist()),
        ).stdout
    )


def random_state(seed, dim):
    rng = np.random.default_rng(seed)
    return np.hstack([rng.uniform(0.1, 0.9), rng.uniform(0.5, 2, 2), rng.uniform(-0.5, 0.5, 2 * dim)]), rng.normal(
        size=dim
    )


def mixture(state):
    mass = np.array([state[0] * state[1], (1 - state[0]) * state[2]])
    return mass / mass.sum(), state[3:].reshape(2, -1), np.sqrt([1.4, 2] * state[1:3] ** [0.4, 1])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("model", ["original", "godunov_powell", "glm"])
def test_eigenvalues_and_eigenvectors(model, dim, seed):
    state, direction = random_state(seed, dim)
    c, velocities, sound = mixture(state)
    along = velocities @ direction / np.linalg.norm(direction)
    u, cleaning = c @ along, dim - 1 if model == "glm" else 0
    size = 3 + 2 * dim + (dim * (dim - 1) // 2 if model == "glm" else 0)
    expected = [*(along - sound), *(along + sound), *[u - CLEANING, u + CLEANING] * cleaning]
    waves = analyse(model, state, direction)
    assert waves["eigenvalues"] == pytest.approx(sorted(expected + [u] * (size - len(expected))), abs=1e-8)
    assert size - waves["eigenvectors"] == (dim - 1 if model == "original" else 0)


@pytest.mark.parametrize("model", ["original", "godunov_powell", "glm"])
def test_the_matrix_is_the_papers(model):
    state, _ = random_state(7, 3)
    (c1, c2), (u1, u2), sound = mixture(state)
    alpha, rho1, rho2 = state[:3]
    w, u = u1 - u2, c1 * u1[0] + c2 * u2[0]
    beta = (rho1**1.4 - rho2**2) / (alpha * rho1 + (1 - alpha) * rho2)
    C = u * np.eye(12)
    C[1, [0, 1, 3]] = rho1 / alpha * c2 * w[0], u1[0], rho1
    C[2, [0, 2, 6]] = rho2 / (1 - alpha) * c1 * w[0], u2[0], rho2
    C[3, [0, 1, 3]] = beta, sound[0] ** 2 / rho1, u1[0]
    C[6, [0, 2, 6]] = beta, sound[1] ** 2 / rho2, u2[0]
    for i in (1, 2):
        if model == "godunov_powell":
            C[3, 3 + i], C[6, 6 + i] = c2 * w[i], -c1 * w[i]
            continue
        C[np.ix_([3, 6], [3 + i, 6 + i])] = np.array([[c2 * c2, c1 * c2], [-c1 * c2, -c1 * c1]]) * w[i]
        C[np.ix_([3 + i, 6 + i], [3 + i, 6 + i])] = [
            [c1 * u1[0] + c2 * u, -c1 * c2 * w[0]],
            [c1 * c2 * w[0], c1 * u + c2 * u2[0]],
        ]
    C[[4, 5, 7, 8], [11, 10, 11, 10]] = CLEANING * np.array([-c2, c2, c1, -c1])
    C[[10, 10, 11, 11], [5, 8, 4, 7]] = CLEANING * np.array([1, -1, -1, 1])
    size = 12 if model == "glm" else 9
    assert analyse(model, state, np.eye(3)[0])["matrix"] == pytest.approx(C[:size, :size], abs=1e-8)


def test_reduced_model():
    state, direction = random_state(1, 2)
    _, velocities, sound = mixture(state)
    v, waves = velocities[1] @ direction / np.linalg.norm(direction), analyse("reduced_bn", state, direction)
    assert waves["eigenvalues"] == pytest.approx([v - sound[1], v, v, v + sound[1]], abs=1e-8)
    assert waves["hyperbolic"] == "strongly"


@pytest.mark.parametrize("model", ["original", "godunov_powell", "glm"])
def test_only_cleaning_removes_a_curl_error(model, tmp_path):
    result = run(
        case("curl_error"), f"-tf_model_type {model} -tf_cells 14,14 -ts_max_time 1.2 -tf_integrals", tmp_path / "i.csv"
    )
    curl = table(tmp_path / "i.csv")["curl_w"]
    # w = (-y, x) exp(-25 r^2) has the curl 2 (1 - 25 r^2) exp(-25 r^2), whose square integrates to pi / 25.
    assert curl[0] == pytest.approx(np.sqrt(np.pi / 25), rel=0.01)
    assert result.stdout.count("|curl w|") == len(curl) == result.summary["steps"] + 1
    assert curl[-1] < 0.05 * curl[0] if model == "glm" else curl[-1] > 0.8 * curl[0]
