"""Water (phase 2) and air (phase 1), and what tests measure of them."""

import numpy as np

from harness import formulas

MODELS = ("original", "equilibrium")

# In SI units, with their true speeds of sound at 1e5 Pa.
REAL = (
    "-tf_phase1_eos_gamma 1.4 -tf_phase1_eos_entropy 11.257675285 -tf_phase1_eos_rho0 1.2 "
    "-tf_phase2_eos_type stiffened -tf_phase2_eos_gamma 7.15 -tf_phase2_eos_rho0 1000 -tf_phase2_eos_c0 1500 "
    "-tf_phase2_eos_p0 1e5"
)
AIR_SOUND, WATER_SOUND = np.sqrt(1.4e5 / 1.2), 1500

# In gauge pressure, with sound slowed to 20 m/s.
SLOW = (
    "-tf_phase1_eos_type stiffened -tf_phase1_eos_gamma 1.4 -tf_phase1_eos_rho0 1 -tf_phase1_eos_c0 20 "
    "-tf_phase2_eos_type stiffened -tf_phase2_eos_gamma 2 -tf_phase2_eos_rho0 1000 -tf_phase2_eos_c0 20"
)

ALLMACH = "-ts_type allmach"
# After the slow fluids, this gives them their true speeds of sound.
TRUE_SOUND = f"{ALLMACH} -tf_phase1_eos_c0 340 -tf_phase2_eos_c0 1500"
NAMED = f"{ALLMACH} -tf_model_type equilibrium -tf_phase1_material air -tf_phase2_material water"


def fluids(rho1, rho2, sound):
    """Two liquids in gauge pressure, with one speed of sound."""
    return " ".join(
        f"-tf_phase{k}_eos_type stiffened -tf_phase{k}_eos_gamma 2 -tf_phase{k}_eos_rho0 {rho} "
        f"-tf_phase{k}_eos_c0 {sound}"
        for k, rho in ((1, rho1), (2, rho2))
    )


def viscosities(mu1, mu2):
    return f"-tf_phase1_viscosity {mu1} -tf_phase2_viscosity {mu2}"


def water_density(p):
    return 1000 * (1 + 7.15 * (p - 1e5) / (1000 * WATER_SOUND**2)) ** (1 / 7.15)


def at_rest(depth, sound=20):
    """The exact hydrostatic state of the slow fluids, given a formula for the depth below the surface."""
    return (
        formulas(
            alpha1=f"{depth} < 0",
            rho1=f"(1 + 0.4 * 9.81 * ({depth}) / {sound**2})^2.5",
            rho2=f"1000 * (1 + 9.81 * ({depth}) / {sound**2})",
        )
        + f" {SLOW} -tf_phase1_eos_c0 {sound} -tf_phase2_eos_c0 {sound}"
    )


def pressure(sample):
    return sample["alpha1"] * sample["p1"] + (1 - sample["alpha1"]) * sample["p2"]


def pressure_error(sample, uniform=1e5):
    return max(np.abs(sample[name] / uniform - 1).max() for name in ("p1", "p2"))


def top_speed(sample):
    names = sample.dtype.names
    return max(np.sqrt(sum(sample[name] ** 2 for name in names if name.startswith(f"u{k}_"))).max() for k in "12")


def band(sample):
    """The number of points that the surface is spread over."""
    return (np.abs(sample["alpha1"] - 0.5) < 0.45).sum()


def pool(depth, dim=2):
    """Air and water by name at rest, for allmach, given a formula for the depth below the surface."""
    air = f"101325 * (1 + 0.4 / 1.4 * 1.2041 * 9.81 * ({depth}) / 101325)^3.5"
    return (
        f"{NAMED} -tf_model_gravity {'0,' * (dim - 1)}-9.81 -tf_bc wall "
        + formulas(alpha1=f"{depth} < 0", p=f"{depth} < 0 ? {air} : 101325 + 998.2 * 9.81 * ({depth})")
    )
