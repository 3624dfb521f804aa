"""The shipped cases of the model kapila, against exact solutions, experiments and other computations."""

import numpy as np
import pytest

from harness import case, formulas, join, logged, run
from riemann import Solution, nasg
from test_energy import AIR, kapila
from test_radial import keller_miksis


def along_axis(name, x, interval, *options, y=1e-6):
    """The fields at points on the plane of symmetry, [time][point]."""
    points = join(*np.column_stack([x, 0 * x + y]).ravel().tolist())
    _, rows = logged("-tf_probes", case(name), f"-tf_probes_points {points} -tf_probes_interval {interval}", *options)
    return rows.reshape(-1, len(x))


def speed(rows, marked, start, end, last=False):
    """Of the first or the last marked point, between two times in microseconds."""
    during = (rows["time"][:, 0] >= 1e-6 * start) & (rows["time"][:, 0] <= 1e-6 * end)
    places = [row["x"][marks][-1 if last else 0] for row, marks in zip(rows[during], marked[during])]
    return np.polyfit(rows["time"][during, 0], places, 1)[0]


def test_the_water_air_tube():
    sample = run(case("water_air_tube"), sample="-tf_sample_points 420").sample
    air = sample[np.searchsorted(sample["x"], 0.829)]
    assert (air["p"], air["u_x"]) == pytest.approx((1.41905e7, 482.61), rel=0.005)
    assert air["rho"] == pytest.approx(288.17, rel=0.02)


@pytest.mark.slow
def test_the_helium_cylinder_has_the_measured_speeds():
    """Haas and Sturtevant's, each while it is nearly steady. The shock arrives at 12 us."""
    x = np.linspace(-0.04, 0.08, 241)
    rows = along_axis("helium_cylinder", x, 2e-6, "-tf_cells 32,8 -ts_max_time 254e-6")
    top = along_axis("helium_cylinder", x, 2e-6, "-tf_cells 32,8 -ts_max_time 74e-6", y=0.044)
    helium, shocked = rows["alpha1"] < 0.5, rows["p"] > 1.15e5
    found = {
        "incident": speed(top, top["p"] > 1.3e5, 12, 72, last=True),
        "refracted": speed(rows, shocked, 14, 64, last=True),
        "transmitted": speed(rows, shocked, 70, 190, last=True),
        "upstream edge": speed(rows, helium, 22, 64),
        "downstream edge": speed(rows, helium, 152, 252, last=True),
        "jet": speed(rows, helium, 152, 252),
    }
    print(found)
    assert list(found.values()) == pytest.approx([410, 900, 393, 170, 145, 230], rel=0.1)


@pytest.mark.slow
def test_the_water_column_is_struck_as_a_plane_surface_is():
    """Behind the shock the air has the published state, and the first pressure on the water is that of their Riemann
    problem. The wave then crosses the column at the water's speed of sound."""
    rows = along_axis("water_column", np.array([0.02, 0.0287, 0.033, 0.047]), 1e-7, "-ts_max_time 16e-6")
    behind = (AIR, 3.7579, 574.57, 6.6189e5)
    assert tuple(rows[-1, 0][["rho", "u_x", "p"]]) == pytest.approx(behind[1:], rel=0.002)
    exact = Solution(behind, (nasg(6.12, 3.43e8), 1000, 0, 1.01e5))
    arrivals = [rows["time"][np.argmax(rows["p"][:, i] > 2e5), 0] for i in (2, 3)]
    print(rows["p"][:, 1].max() / exact.p, 0.014 / np.diff(arrivals))
    assert rows["p"][:, 1].max() == pytest.approx(exact.p, rel=0.1)
    assert 0.014 / np.diff(arrivals) == pytest.approx(np.sqrt(6.12 * 3.431e5), rel=0.03)


@pytest.mark.parametrize("cells", ["24,12", pytest.param("48,24", marks=pytest.mark.slow)])
def test_the_cavitys_jet_strikes_in_time(cells):
    """That is when the last subcell on the axis is more water than air."""
    rows = along_axis("cavity_collapse", np.linspace(0.0145, 0.0155, 41), 1e-8, f"-tf_cells {cells}")
    impact = rows["time"][np.argmax((rows["alpha1"] < 0.5).all(axis=1)), 0]
    print(cells, impact)
    assert impact == pytest.approx(3.69e-6, rel=0.03)


@pytest.mark.slow
def test_the_explosion_under_water():
    """Until the surface is felt, it is a sphere. Cole's (1948) fit has the peak 52.4 (1 m / r)^1.13 MPa."""
    probe = "-tf_probes_interval 1e-6 -tf_probes_points"
    rows = logged("-tf_probes", case("underwater_explosion"), probe, "1e-6,-0.8")[1]
    state = formulas(alpha1="x<0.0527", p="x<0.0527 ? 8.384e9 : 101325", rho1=1630, temperature=293.15)
    grid = "-tf_geometry spherical -tf_cells 200 -ts_max_time 3e-4"
    sphere = logged("-tf_probes", kapila("tnt", "water"), state, grid, probe, "0.5")[1]
    arrivals = [r["time"][np.argmax(r["p"] > 0.5 * r["p"].max())] for r in (rows, sphere)]
    print(arrivals, rows["p"].max(), sphere["p"].max(), 52.4e6 * 2**1.13)
    assert arrivals[0] == pytest.approx(arrivals[1], rel=0.02)
    assert [rows["p"].max(), sphere["p"].max()] == pytest.approx([52.4e6 * 2**1.13] * 2, rel=0.25)


@pytest.mark.slow
def test_the_helium_sphere_is_as_around_an_axis():
    """That tube is round, with the same cross-section."""
    space = logged("-tf_integrals", case("helium_sphere"), "-tf_cells 4,4,9")[1][-1]
    axis = "-tf_geometry cylindrical -tf_cells 14,28 -tf_lower 0,-0.08 -tf_upper 0.0564,0.036 -tf_bc_ymin outflow"
    axis += " -tf_bc_ymax state -tf_problem_shock_direction 0,-1 -tf_problem_alpha1 x^2+y^2>0.025^2"
    ring = logged("-tf_integrals", case("helium_sphere"), axis)[1][-1]
    print(4 * space["volume2"] / ring["volume2"], space["centre2_z"] / ring["centre2_y"])
    assert (4 * space["volume2"], space["centre2_z"]) == pytest.approx((ring["volume2"], ring["centre2_y"]), rel=0.05)


@pytest.mark.slow
def test_a_bubble_collapses_as_keller_and_miksis_say():
    fluids = kapila(AIR, nasg(7.15, 1000 * 1500**2 / 7.15 - 1e5))
    state = formulas(alpha1="x<1", p="x<1 ? 1e5 : 1e6-9e5/x", rho1=1.2, rho2=1000)
    grid = "-tf_geometry spherical -tf_cells 24 -tf_stretch_x 2*x+98*max(0,2*x-1)^4 -tf_bc_xmax state"
    rows = logged("-tf_integrals", fluids, state, grid, "-ts_max_time 0.036 -tf_integrals_interval 2e-5")[1]
    time, radius = keller_miksis()
    least = rows[rows["volume1"].argmin()]
    found = (least["volume1"] * 3 / (4 * np.pi)) ** (1 / 3)
    print(least["time"] / time - 1, found / radius - 1)
    assert least["time"] == pytest.approx(time, rel=0.01) and found == pytest.approx(radius, rel=0.02)
