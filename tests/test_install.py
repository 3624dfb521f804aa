"""Installing from the archive and from a clone, and building against the result with pkg-config alone."""

import os
import shutil
import tarfile

import pytest

from harness import BUILD, ENVIRONMENT, ROOT, SANITIZED, execute, largest_difference, run

pytestmark = [pytest.mark.slow, pytest.mark.skipif(SANITIZED, reason="it would test an unsanitized build")]


@pytest.fixture(autouse=True)
def as_from_a_shell(monkeypatch):
    for name in ("BUILD", "MAKEFLAGS", "MFLAGS", "MAKELEVEL", "CFLAGS", "DESTDIR"):
        monkeypatch.delitem(ENVIRONMENT, name, raising=False)


def unpack(folder):
    execute(f"dist BUILD={folder}", program="make")
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder)
    return next(path for path in folder.iterdir() if path.is_dir())


def clone(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a repository")
    execute("-c safe.directory=* clone -q", f"file://{ROOT}", folder / "clone", program="git")
    return folder / "clone"


@pytest.mark.parametrize("fetch, vectors", [(unpack, "ARCHFLAGS= P4EST=no"), (clone, "")])
def test_install_use_uninstall(fetch, vectors, tmp_path, monkeypatch):
    """Unoptimised, which builds several times faster. The narrowest vectors must give the results of the widest."""
    source, prefix, stage = fetch(tmp_path), tmp_path / "prefix", tmp_path / "stage"
    make = f"CFLAGS=-O0 PREFIX={prefix} DESTDIR={stage} {vectors}"
    execute("install", make, program="make", cwd=source)
    shutil.copytree(f"{stage}{prefix}", prefix, symlinks=True)
    execute("uninstall", make, program="make", cwd=source)
    assert not [path for path in stage.rglob("*") if not path.is_dir()]
    shutil.rmtree(source)

    shared = prefix / "share" / "twofluid"
    for options in ("rp1.opts -tf_cells 20", "ce1_disc.opts -ts_max_steps 2 -tf_degree 1"):
        installed, built = (
            run(f"-options_file {shared}/options/{options}", sample="", **driver).sample
            for driver in ({"program": prefix / "bin" / "twofluid", "cwd": tmp_path}, {})
        )
        assert largest_difference(installed, built) < 1e-9
    adaptive = f"-options_file {shared}/options/ce1.opts -tf_cells 4,4 -tf_adapt_levels 1 -ts_max_steps 2"
    done = execute(adaptive, program=prefix / "bin" / "twofluid", check=False)
    assert ("built without p4est" in done.stderr) == (done.returncode != 0) == ("P4EST=no" in vectors)
    monkeypatch.setitem(ENVIRONMENT, "PKG_CONFIG_PATH", str(prefix / "lib" / "pkgconfig"))
    flags = execute("--cflags --libs twofluid", program="pkg-config").stdout
    compiler = os.environ.get("CC", "cc")
    execute(shared / "tutorials" / "embed.c", flags, "-o embed", program=compiler, cwd=tmp_path)
    assert "libtwofluid.so.2" in execute("-d embed", program="readelf", cwd=tmp_path).stdout
    arguments = "-ts_max_time 0.01"
    assert (
        execute(arguments, program=tmp_path / "embed").stdout
        == execute(arguments, program=BUILD / "tutorials" / "embed").stdout
    )
    for kind in ("flux", "limiter"):
        execute(shared / "tutorials" / f"{kind}.c", flags, "-o", kind, program=compiler, cwd=tmp_path)
        options = f"-options_file {shared}/options/rp1.opts -tf_cells 20 -tf_{kind}_type tutorial"
        installed, built = (
            run(options, program=folder / kind, sample="").sample for folder in (tmp_path, BUILD / "tutorials")
        )
        assert largest_difference(installed, built) < 1e-9
