/* TFFlow from options. */
#include "flow/flow.h"
#include "flow/names.h"

static PetscErrorCode ReadCondition(TFFlow flow, TFOptionItems items, const char name[])
{
  char option[256] = "";
  PetscInt type = -1;

  PetscFunctionBegin;
  TFAppend(sizeof option, option, "-tf_bc%s%s", name ? "_" : "", name ? name : "");
  PetscCall(TFOptionsChoice(items, option, name ? "Condition on this boundary" : "Condition on all others",
                            TFBoundaryNames, &type));
  if (type >= 0) PetscCall(TFFlowSetBoundary(flow, name, (TFBoundaryType)type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mesh file may have boundaries of any name, so the database is searched for options that begin like -tf_bc_. */
static PetscErrorCode ReadConditions(TFFlow flow, TFOptionItems items)
{
  const char *prefix = ((PetscObject)flow)->prefix;
  char start[256] = "", *all, *rest;

  PetscFunctionBegin;
  PetscCall(ReadCondition(flow, items, NULL));
  for (int side = 0; side < 6; side++) PetscCall(ReadCondition(flow, items, TFSideNames[side]));
  PetscCall(ReadCondition(flow, items, TF_SOLID_NAME));
  TFAppend(sizeof start, start, "-%stf_bc_", prefix ? prefix : "");
  PetscCall(PetscOptionsGetAll(((PetscObject)flow)->options, &all));
  for (char *word = strtok_r(all, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
    if (!strncasecmp(word, start, strlen(start)) &&
        TFConditionsFind(&flow->settings.conditions, word + strlen(start)) < 0)
      PetscCall(ReadCondition(flow, items, word + strlen(start)));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The library makes its boxes itself, so it reads PETSc's options for them too. They override its own. */
static PetscErrorCode ReadPlexBox(TFFlow flow, TFOptionItems items)
{
  const PetscObject object = (PetscObject)flow;
  TFMeshSettings *settings = &flow->settings;
  PetscBool simplex = PETSC_FALSE;
  PetscInt dim, count = 3;
  DMBoundaryType ends[3];

  PetscFunctionBegin;
  PetscCall(TFOptionsCounts(items, "-dm_plex_box_faces", "The same as -tf_cells", &settings->cells));
  PetscCall(TFOptionsTuple(items, "-dm_plex_box_lower", "The same as -tf_lower", &settings->lower));
  PetscCall(TFOptionsTuple(items, "-dm_plex_box_upper", "The same as -tf_upper", &settings->upper));
  dim = settings->cells.count;
  PetscCall(TFOptionsInt(items, "-dm_plex_dim", "Dimension", &dim));
  PetscCall(TFTupleCheck(object, "-tf_cells", &settings->cells, dim));
  PetscCall(TFOptionsFlag(items, "-dm_plex_simplex", "Not supported", &simplex));
  TFCheckOption(flow, !simplex, "-dm_plex_simplex",
                "only quadrilaterals and hexahedra will do, not triangles or tetrahedra");
  PetscCall(PetscOptionsGetEnumArray(object->options, object->prefix, "-dm_plex_box_bd", DMBoundaryTypes,
                                     (PetscEnum *)ends, &count, NULL));
  for (PetscInt side = 0; side < 2 * count; side++)
    if (ends[side / 2] == DM_BOUNDARY_PERIODIC)
      PetscCall(TFFlowSetBoundary(flow, TFSideNames[side], TF_BOUNDARY_PERIODIC));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc reads these again, and would wrap a large value round. */
static PetscErrorCode CheckRefinements(TFOptionItems items)
{
  PetscInt levels = 0;

  PetscFunctionBegin;
  PetscCall(TFOptionsInt(items, "-dm_refine_pre", "Times to halve the cells", &levels));
  PetscCall(TFOptionsInt(items, "-dm_refine", "Times to halve the cells", &levels));
  PetscCall(TFOptionsInt(items, "-dm_refine_hierarchy", "Times to halve the cells", &levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The DMDA reads these again; here they only give the dimension where -tf_cells does not. */
static PetscErrorCode ReadDABox(TFFlow flow, TFOptionItems items)
{
  const char *const options[3] = {"-da_grid_x", "-da_grid_y", "-da_grid_z"};
  TFTuple *cells = &flow->settings.cells;

  PetscFunctionBegin;
  for (PetscInt d = 0, given = cells->count; !given && d == cells->count && d < 3; d++) {
    PetscInt count = 0;

    PetscCall(TFOptionsInt(items, options[d], "Cells along this axis", &count));
    if (count > 0) cells->value[cells->count++] = (PetscReal)count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGrid(TFFlow flow, TFOptionItems items)
{
  const char *const kinds[] = {"da", "plex", NULL};
  TFMeshSettings *settings = &flow->settings;

  PetscFunctionBegin;
  if (!settings->dm) {
    PetscInt plex;

    PetscCall(TFOptionsString(items, "-dm_plex_filename", "Mesh file", &settings->file));
    plex = settings->plex || settings->file;
    PetscCall(TFOptionsChoice(items, "-dm_type", "Kind of grid", kinds, &plex));
    TFCheckOption(flow, plex || !settings->file, "-dm_type", "a mesh file needs plex, not da");
    settings->plex = (PetscBool)plex;
    settings->fromOptions = PETSC_TRUE;
    if (settings->plex) PetscCall(CheckRefinements(items));
    if (settings->file) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(TFOptionsCounts(items, "-tf_cells", "Cells along each axis", &settings->cells));
  }
  PetscCall(TFOptionsTuple(items, "-tf_lower", "Lower corner of the box", &settings->lower));
  PetscCall(TFOptionsTuple(items, "-tf_upper", "Upper corner of the box", &settings->upper));
  if (!settings->dm) PetscCall(settings->plex ? ReadPlexBox(flow, items) : ReadDABox(flow, items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetFromOptions(TFFlow flow)
{
  PetscInt degree;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  degree = flow->degree;
  PetscObjectOptionsBegin((PetscObject)flow);
  PetscCall(TFFlowReadNames(flow, PetscOptionsObject));
  PetscCall(TFFlowReadStretches(flow, PetscOptionsObject));
  PetscCall(TFFlowReadSolid(flow, PetscOptionsObject));
  PetscCall(ReadGrid(flow, PetscOptionsObject));
  PetscCall(ReadConditions(flow, PetscOptionsObject));
  PetscCall(TFFlowReadAdaptivity(flow, PetscOptionsObject));
  PetscCall(TFOptionsInt(PetscOptionsObject, "-tf_degree", "Degree of the polynomials", &degree));
  PetscCall(TFOptionsFlag(PetscOptionsObject, "-tf_watch", "Warn of budgets that do not close, and of doubtful states",
                          &flow->watch.on));
  PetscOptionsEnd();
  PetscCall(TFFlowSetDegree(flow, degree));
  PetscCall(TFFlowPassOnPrefix(flow));
  PetscCall(TFModelSetFromOptions(flow->model));
  PetscCall(TFProblemSetFromOptions(flow->problem));
  PetscCall(TFFluxSetFromOptions(flow->flux));
  PetscCall(TFLimiterSetFromOptions(flow->limiter));
  PetscFunctionReturn(PETSC_SUCCESS);
}
