"""The manual against the program: options, functions and links."""

import re

from harness import BUILD, ROOT, execute, refusal

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
OWN = r"-(?:tf(?!_pressure_)|ts_aderdg|ts_allmach)_\w+"
# What the tutorials and the shipped meshes add.
EXAMPLES = {
    "-tf_phase2_eos_tait_b",
    "-tf_phase2_eos_tait_n",
    "-tf_phase3_eos_type",
    "-tf_phase3_material",
    "-tf_problem_alpha2",
    "-tf_problem_NAME",
    "-tf_problem_dye",
    "-tf_boundary_xmin_dye",
    "-tf_limiter_theta",
    "-tf_bc_rim",
    "-tf_bc_tank",
    "-tf_bc_obstacle",
    "-tf_bc_1",
    "-tf_bc_NAME",
    "-tf_boundary_NAME_FIELD",
    "-tf_boundary_xmin_u_x",
    "-tf_boundary_xmin_alpha1",
    "-tf_boundary_xmin_temperature",
    "-tf_boundary_xmax_p",
    "-tf_boundary_ymax_u_x",
    "-tf_boundary_ymin_contact_angle",
    "-tf_boundary_xmax_alpha1",
}


def listed():
    """The options of a type show only once it is chosen, so every type is."""
    text, choices = "", re.findall(r"^ +(-tf_\w+_type):? <.*?Type: ([\w, ]+)", execute("-help").stdout, re.M)
    for option, names in choices:
        text += "".join(execute("-help", option, name).stdout for name in names.strip().split(", "))
    text += execute("-help -ts_type allmach").stdout
    assert len(choices) == 6
    offered = refusal("-tf_model_type x").split("the types are ")[1].split(", ")
    assert sorted(offered) == ["equilibrium", "glm", "godunov_powell", "kapila", "original", "reduced_bn"]
    return set(re.findall(rf"^ +({OWN})", text, re.M))


def test_options_and_manual_agree():
    options = listed()
    assert options <= set(re.findall(OWN, (ROOT / "docs" / "options.md").read_text()))
    assert set(re.findall(OWN, "".join(page.read_text() for page in PAGES))) - EXAMPLES <= options
    # The driver suggests from the same declarations, those of a type that a program adds among them.
    known = execute("-malloc_debug -malloc_dump", program=BUILD / "tests" / "internal" / "catalogue").stdout
    assert set(re.findall(f"^{OWN}", known, re.M)) == options | {"-tf_flux_added"} and "bytes" not in known
    assert "did you mean -tf_problem_u2_z?" in refusal("-tf_problem_u2_zz 1")


def test_functions_and_manual_agree():
    def functions(paths):
        return set(re.findall(r"\b(TF\w+|TSADERDG\w+|TSALLMACH\w+)\(", "".join(path.read_text() for path in paths)))

    assert functions(PAGES) <= functions([*(ROOT / "include").rglob("*.h"), *(ROOT / "src").rglob("*.h")])


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name} links to {target}"
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], page.name
