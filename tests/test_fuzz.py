"""Every reader of our own, on seeded mutations of good files. `make fuzz` runs the long form under the sanitizers."""

import re
import shutil

import pytest

from harness import BUILD, ENVIRONMENT, ROOT, SANITIZED, execute, formulas
from meshes import DISC, SOLIDS, gmsh, write_box, write_fluent

KEPT = ROOT / "tests" / "checkpoints" / "format1"
GAS = formulas(alpha1="x > 0.4", rho1="1 + y", rho2=2, u_x="x * y") + " -tf_degree 1 -tf_bc wall -ts_max_steps 1"
YAML = """---
$$base: &a {degree: 5, bc: wall}
tf:
  <<: [*a]
  problem: {type: formula, alpha1: "0.2 < x && x < 0.7", rho1: 1, p2: 2, u_x: -sin(x)}
  cells:
    - 6
    - 2
ts: {max_steps: 2}
"""
PERIODIC = """Point(1) = {0, 0, 0}; Extrude {1, 0, 0} {Point{1};} Extrude {0, 1, 0} {Curve{1};} Mesh.MeshSizeMin = 1;
Periodic Curve{2} = {1} Translate {0, 1, 0}; Physical Curve("sides") = {3, -4}; Physical Surface("all") = {5};"""


def options_files(folder):
    (folder / "a.yaml").write_text(YAML)
    (folder / "b.opts").write_text(KEPT.with_suffix(".opts").read_text(), encoding="utf-16")
    (folder / "c.opts").write_text("-options_file a.yaml\n--tf_degree=2 -tf_problem_rho1='1 + x' # comment\n")
    return [*sorted((ROOT / "options").glob("*.opts")), *["a.yaml"] * 6, "b.opts", "c.opts"]


def meshes(folder):
    write_box(folder / "box.msh", [2, 2], jitter=0.1)
    gmsh(folder / "disc.msh", DISC + "Mesh.MeshSizeMin = 2;", "-2 -order 2")
    gmsh(folder / "periodic.msh", PERIODIC, "-2")
    gmsh(folder / "periodic2.msh", PERIODIC, "-2 -format msh22")
    gmsh(folder / "binary.msh", PERIODIC, "-2 -bin -part 2")
    gmsh(folder / "prisms.msh", SOLIDS["prisms"], "-3")
    write_fluent(folder / "fluent2.msh", folder / "box.msh")
    write_fluent(folder / "fluent3.msh", folder / "prisms.msh", "<f8")
    return sorted(folder.glob("*.msh"))


def samples(folder):
    execute(GAS, "-tf_cells 2,2 -tf_sample a.csv", cwd=folder)
    text = (folder / "a.csv").read_text()
    (folder / "b.csv").write_text(
        "Title\r\n" + re.sub(r"[^,\n]+", r'"\g<0>"', text).replace(",", ";").replace(".", ",")
    )
    (folder / "c.csv").write_text(text.replace(",", "\t"), encoding="utf-16")
    (folder / "d.csv").write_text("# y x alpha1 p\n" + "".join(f"{i % 2} {i // 2 / 2} 0.5 1\n" for i in range(6)))
    return sorted(folder.glob("*.csv"))


def checkpoints(folder):
    shutil.copy(KEPT.with_suffix(".h5"), folder / "kept.h5")
    execute(GAS, "-tf_cells 3,2 -tf_model_type equilibrium -tf_stretch_x x^2 -tf_checkpoint box.h5", cwd=folder)
    execute(GAS, write_box(folder / "m.msh", [2, 2], jitter=0.1), "-tf_checkpoint mesh.h5", cwd=folder)
    return ["kept.h5", "kept.h5", "box.h5", "mesh.h5"]


READERS = {"options": options_files, "gmsh": meshes, "mesh": meshes, "csv": samples, "checkpoint": checkpoints}


def survive(reader, seed, count, folder, monkeypatch):
    files = READERS[reader](folder)
    if reader == "checkpoint":
        monkeypatch.setitem(ENVIRONMENT, "PETSC_OPTIONS", f"-options_file {KEPT}.opts")
    if SANITIZED:
        monkeypatch.setitem(ENVIRONMENT, "ASAN_OPTIONS", "detect_leaks=0:hard_rss_limit_mb=4096")
    done = execute(reader, seed, count, *files, program=BUILD / "tests" / "internal" / "fuzz", cwd=folder, check=False)
    assert done.returncode == 0, f"{folder / 'mutant'}: {done.stderr[-4000:]}"
    taken, refused = map(int, re.search(r"(\d+) taken, (\d+) refused", done.stdout).groups())
    print(reader, taken, "taken,", refused, "refused")
    assert taken + refused == count and min(taken, refused) > count / 50


@pytest.mark.parametrize("reader", ["options", "gmsh", "csv", "checkpoint"])
def test_a_quick_share(reader, tmp_path, monkeypatch):
    survive(reader, 1, 400, tmp_path, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("reader", READERS)
def test_many_mutations(reader, tmp_path, monkeypatch):
    survive(reader, 2, (100000 if SANITIZED else 10000) // (10 if reader == "mesh" else 1), tmp_path, monkeypatch)
