"""Runs shipped cases, and draws the manual's pictures of them into docs/pictures. Usage:

python3 scripts/gallery.py [NAME ...]

Runs are kept in BUILD/gallery, and are not repeated while their options stay.
"""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("BUILD", "build")
TABLE = "table.csv"
TRUE_SOUND = "-ts_type allmach -tf_phase1_eos_c0 340 -tf_phase2_eos_c0 1500"

# For each picture: the case with further options, and the options of twofluid-plot. A run that writes
# table.csv has that drawn.
PICTURES = {
    "column": (f"martin_moyce -tf_cells 15,9 -ts_max_time 0.6 {TRUE_SOUND}", ""),
    "lobovsky_surge": ("lobovsky -ts_max_time 1", ""),
    "martin_moyce": ("martin_moyce", ""),
    "sloshing": ("sloshing -ts_max_time 0.59", ""),
    "channel": ("channel", ""),
    "round_tank": ("round_tank", ""),
    "dambreak_obstacle": ("dambreak_obstacle", ""),
    "ce1_disc": ("ce1_disc", "--field rho"),
    "ce2": ("ce2 -tf_cells 64,64", "--field rho"),
    "vortex": ("vortex -tf_cells 32,32", "--field u1 --window -5,5,-5,5"),
    "rp1": ("rp1", ""),
    "shock_bubble": ("shock_bubble", "--field p2 --range 0,1.2e9"),
    "adaptive": (
        "shock_bubble -tf_model_type equilibrium -tf_cells 12,6 -tf_adapt_levels 3 -ts_max_time 6e-6",
        "--field p,level",
    ),
    "shock_sphere": ("shock_sphere", "--field p --cut z=0"),
    "helium_cylinder": ("helium_cylinder", "--field rho"),
    "wave_tank": ("wave_tank", "--field u_x --window 6,12,0,0.56"),
    "kleefsman_surge": ("kleefsman -ts_max_time 0.56", "--cut y=0.05"),
    "shaken_tank": ("shaken_tank", ""),
    "expansion_tube": ("expansion_tube", "--field p,alpha1"),
    "evaporation_front": ("evaporation_front", "--field rho,u_x --window 0.4,1"),
    "vapour_bubble": ("vapour_bubble -tf_integrals table.csv -tf_integrals_interval 1e-6", "--field volume1,mass1"),
    "surface_cavitation": ("surface_cavitation", "--field alpha2 --range 0.9,1"),
}


def draw(name: str) -> None:
    options, view = PICTURES[name]
    case, *more = shlex.split(options)
    source, run = ROOT / "options" / f"{case}.opts", BUILD / "gallery" / name
    stamp, made_from = run / "options.txt", source.read_text() + options
    if not stamp.exists() or stamp.read_text() != made_from:
        run.mkdir(parents=True, exist_ok=True)
        subprocess.run(
            [BUILD / "bin" / "twofluid", "-options_file", source, *more, "-tf_output", run],
            check=True,
            cwd=run if TABLE in more else None,
        )
        stamp.write_text(made_from)
    plot = BUILD / "bin" / "twofluid-plot"
    result = run / TABLE if TABLE in more else run
    subprocess.run([plot, result, "--width", "640", *shlex.split(view), "-o", run / "picture.png"], check=True)
    with Image.open(run / "picture.png") as picture:
        picture.convert("RGB").quantize().save(ROOT / "docs" / "pictures" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    for unknown in set(sys.argv[1:]) - set(PICTURES):
        sys.exit(f"There is no picture {unknown}; there are {', '.join(PICTURES)}")
    for chosen in sys.argv[1:] or PICTURES:
        draw(chosen)
