"""The folders of src/ form layers: by what they include, and by the symbols that their objects use."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter

from harness import BUILD, ROOT, execute

SOURCE = ROOT / "src"


def dependencies():
    """For each folder, the others that it needs. src/package.c, which registers every type, is in none."""
    needs, home, used = defaultdict(set), {}, []
    for path in SOURCE.glob("*/**/*.[ch]"):
        needs[path.relative_to(SOURCE).parts[0]] |= set(re.findall(r'^#include "(\w+)/', path.read_text(), re.M))
    objects = [BUILD / "obj" / path.relative_to(ROOT).with_suffix(".o") for path in SOURCE.glob("*/**/*.c")]
    listing = execute("-A -g -P", *objects, program="nm").stdout
    for folder, symbol, kind in re.findall(r"obj/src/(\w+)/[\w/]+\.o: (\S+) (\w)", listing):
        if kind == "U":
            used.append((folder, symbol))
        else:
            home[symbol] = folder
    assert ("sys", "TFInitializePackage") not in used and ("flow", "TFModelCreate") in used
    for folder, symbol in used:
        needs[folder].add(home.get(symbol, folder))
    return {folder: others - {folder} for folder, others in needs.items()}


def test_no_folders_need_each_other():
    needs = dependencies()
    TopologicalSorter(needs).prepare()  # its error names the cycle
    assert not needs["sys"]


def test_the_manual_lists_the_folders_from_the_bottom_up():
    table = re.findall(r"^\| `src/(\w+)` \|", (ROOT / "docs" / "architecture.md").read_text(), re.M)
    needs = dependencies()
    assert sorted(table) == sorted(needs)
    for place, folder in enumerate(table):
        assert needs[folder] <= set(table[:place]), folder


def code_of(path):
    """Without comments and strings."""
    return re.sub(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"', " ", path.read_text(), flags=re.S)


def test_only_the_models_name_a_slot_the_slip_or_a_phase():
    slot = r"\bTF_(ALPHA|MASS|MOMENTUM|RELATIVE|FURTHER|STATE_INDEX)\b"
    slip = r"(?<![nN]o)(?<!NO)(?i:slip)|SHTC"
    phase = r"\b(alpha|rho|u|p)[12]\b"
    phase += r"|(?:->|\.)(mass|eos|viscosity|rho|outflow)\[\d\]|(mixture\w*\W+alpha|fields->of)\[\d\]"
    paths = [path for path in SOURCE.glob("*/**/*.[ch]") if path.relative_to(SOURCE).parts[0] not in ("model", "eos")]
    found = [(path.name, hit[0]) for path in paths for hit in re.finditer(f"{slot}|{slip}|{phase}", code_of(path))]
    assert len(paths) > 100 and not found
    assert all(re.search(pattern, code_of(SOURCE / "model" / "shtc" / "shtc.c")) for pattern in (slot, slip, phase))
