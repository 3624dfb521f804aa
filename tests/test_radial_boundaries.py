"""Open boundaries in radial and axisymmetric geometry, with real water and air."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from harness import box, formulas, run, table
from water import AIR_SOUND, MODELS, REAL, pressure, pressure_error

CYLINDER, SPHERE = ("cylindrical", 2, 2 * np.pi), ("spherical", 3, 4 * np.pi)


@pytest.mark.parametrize("geometry, dim, angle, model", [(*CYLINDER, "original"), (*SPHERE, "equilibrium")])
def test_a_source_of_water_drives_the_air_out(geometry, dim, angle, model, tmp_path):
    """Both are nearly incompressible, so the flow through every radius is that of the source."""
    run(
        formulas(alpha1="x > 0.7", p=1e5, u_x=f"20 * min(1, t / 0.005) * (0.5 / x)^{dim - 1}"),
        REAL,
        box([6], 0.5, 1),
        f"-tf_geometry {geometry} -tf_model_type {model} -tf_bc_xmin inflow -tf_bc_xmax pressure -ts_max_time 0.06",
        "-tf_forces_interval 0.005 -tf_forces",
        tmp_path / "f.csv",
    )
    rows, flow = table(tmp_path / "f.csv"), 20 * angle * 0.5 ** (dim - 1)
    rows = rows[rows["time"] > 0.009]
    assert rows["outflow2_xmin"] == pytest.approx(-1000 * flow, rel=1e-3)
    assert rows["outflow1_xmax"] / 1.2 + rows["outflow2_xmax"] / 1000 == pytest.approx(flow, rel=0.03)
    assert rows["outflow1_xmax"][-1] < 0.01 * 1.2 * flow
    assert rows["force_x_xmax"][-1] == pytest.approx(angle * (1e5 + 1000 * (flow / angle) ** 2), rel=0.01)


@pytest.mark.parametrize("geometry, dim, angle", [CYLINDER, pytest.param(*SPHERE, marks=pytest.mark.slow)])
def test_a_given_pressure_squeezes_a_bubble(geometry, dim, angle, tmp_path):
    """Rayleigh's equation for a shell of water that ends at a radius of 1."""

    def rates(t, state):
        radius, speed = state
        inertia = radius * (np.log(1 / radius) if dim == 2 else 1 - radius)
        push = (1e5 * (0.5 / radius) ** (1.4 * dim) - 1e5 * (1 + min(1, t / 0.01))) / 1000
        push += speed**2 / 2 * (1 - radius ** (2 * dim - 2))
        return speed, push / inertia - (dim - 1) * speed**2 / radius

    run(
        formulas(alpha1="x < 0.5", p="1e5 * (1 + min(1, t / 0.01))"),
        REAL,
        f"-tf_geometry {geometry} -tf_model_type equilibrium -tf_cells {6 * (dim - 1)} -tf_bc_xmax pressure",
        "-ts_max_time 0.08 -tf_integrals_interval 0.004 -tf_integrals",
        tmp_path / "i.csv",
    )
    rows = table(tmp_path / "i.csv")
    exact = solve_ivp(rates, (0, 0.08), [0.5, 0], t_eval=rows["time"], rtol=1e-9, atol=1e-12).y[0]
    radius = (dim * rows["volume1"] / angle) ** (1 / dim)
    assert np.abs(radius - exact).max() < 0.03 * np.ptp(exact)


@pytest.mark.parametrize("outlet, model", zip(["pressure", "outflow"], MODELS))
def test_a_jet_pushes_a_drop_out_along_the_axis(outlet, model):
    """All moves as one body. The edge of the jet cuts a subcell."""
    result = run(
        formulas(alpha1="x^2 + (y - 0.7)^2 > 0.04", p=1e5, u_y=200),
        REAL,
        f"-tf_geometry cylindrical -tf_model_type {model} {box([3, 6], 0, [0.5, 1])} -tf_degree 2 -ts_max_time 3.5e-3",
        f"-tf_bc_ymin inflow -tf_boundary_ymin_alpha1 'x > 0.2345' -tf_bc_ymax {outlet} -tf_bc_xmax {outlet}",
        sample="",
    )
    assert pressure_error(result.sample) < 1e-6
    assert result.summary["mass_final"][1] == pytest.approx(1000 * np.pi * 0.2345**2 * 0.7, rel=1e-3)


@pytest.mark.parametrize("alpha1, sound", [(0, 1500), (1, AIR_SOUND)])
def test_a_spherical_pulse_leaves(alpha1, sound):
    """The condition is that of a plane wave, which is off by about the pulse's width, 0.05, over the radius."""
    sample = run(
        formulas(alpha1=alpha1, p="1e5 + 100 * exp(-200 * x^2)"),
        REAL,
        f"-tf_geometry spherical -tf_cells 20 -tf_bc_xmax outflow -ts_max_time {1.5 / sound}",
        sample="",
    ).sample
    leaving = 50 * 0.05 * np.exp(-0.5)  # the peak of r p
    assert np.abs((pressure(sample) - 1e5) * sample["x"]).max() < 2 * 0.05 * leaving
