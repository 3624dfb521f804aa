/* TFFlow: its settings, its parts and their set-up. */
#include "flow/flow.h"
#include "flow/names.h"

PetscErrorCode TFFlowCreate(MPI_Comm comm, TFFlow *result)
{
  TFFlow flow;

  PetscFunctionBegin;
  PetscAssertPointer(result, 2);
  PetscCall(TFInitializePackage());
  PetscCall(
      PetscHeaderCreate(flow, TFFLOW_CLASSID, "TFFlow", "Grid and scheme", "TF", comm, TFFlowDestroy, TFFlowView));
  PetscCall(TFModelCreate(comm, &flow->model));
  PetscCall(TFProblemCreate(comm, &flow->problem));
  flow->problem->model = flow->model;
  PetscCall(TFFluxCreate(comm, &flow->flux));
  PetscCall(TFLimiterCreate(comm, &flow->limiter));
  PetscCall(TFKeepWarnings((PetscObject)flow, &flow->warnings));
  PetscCall(TFKeepWarnings((PetscObject)flow->model, &flow->warnings));
  PetscCall(TFKeepWarnings((PetscObject)flow->problem, &flow->warnings));
  flow->watch.on = PETSC_TRUE;
  flow->degree = 3;
  TFAdaptivityInitialize(&flow->adapt);
  flow->settings.owner = (PetscObject)flow;
  flow->settings.conditions.others = -1;
  *result = flow;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowDestroy(TFFlow *pointer)
{
  TFFlow flow = *pointer;

  PetscFunctionBegin;
  *pointer = NULL;
  if (!flow || --((PetscObject)flow)->refct > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFFlowRebuild(flow, NULL));
  PetscCall(TFFlowReleaseAdaptivity(flow));
  PetscCall(TFKeepWarnings((PetscObject)flow->model, NULL));
  PetscCall(TFKeepWarnings((PetscObject)flow->problem, NULL));
  PetscCall(TFWarningsDestroy(&flow->warnings));
  PetscCall(TFFlowShareNames(flow, NULL));
  PetscCall(TFLimiterDestroy(&flow->limiter));
  PetscCall(TFFluxDestroy(&flow->flux));
  PetscCall(TFProblemDestroy(&flow->problem));
  PetscCall(TFModelDestroy(&flow->model));
  PetscCall(TFFlowReleaseStretches(flow));
  PetscCall(TFFlowReleaseSolid(flow));
  PetscCall(DMDestroy(&flow->settings.dm));
  PetscCall(PetscFree(flow->settings.file));
  for (PetscInt i = 0; i < flow->settings.conditions.count; i++)
    PetscCall(PetscFree(flow->settings.conditions.name[i]));
  PetscCall(PetscHeaderDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowCheckUnfixed(TFFlow flow)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  PetscCheck(!flow->mesh, PetscObjectComm((PetscObject)flow), PETSC_ERR_ARG_WRONGSTATE,
             "The flow's settings cannot change after set-up; create another flow");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowPassOnPrefix(TFFlow flow)
{
  PetscFunctionBegin;
  PetscCall(TFInheritPrefix((PetscObject)flow, NULL, (PetscObject)flow->model));
  PetscCall(TFInheritPrefix((PetscObject)flow, NULL, (PetscObject)flow->problem));
  PetscCall(TFInheritPrefix((PetscObject)flow, NULL, (PetscObject)flow->flux));
  PetscCall(TFInheritPrefix((PetscObject)flow, NULL, (PetscObject)flow->limiter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetOptionsPrefix(TFFlow flow, const char prefix[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)flow, prefix));
  PetscCall(TFFlowPassOnPrefix(flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetModel(TFFlow flow, TFModel *model)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  *model = flow->model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetProblem(TFFlow flow, TFProblem *problem)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  *problem = flow->problem;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetFlux(TFFlow flow, TFFlux *flux)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  *flux = flow->flux;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetLimiter(TFFlow flow, TFLimiter *limiter)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  *limiter = flow->limiter;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetDM(TFFlow flow, DM dm)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  PetscValidHeaderSpecific(dm, DM_CLASSID, 2);
  PetscCheckSameComm(flow, 1, dm, 2);
  PetscCall(PetscObjectReference((PetscObject)dm));
  PetscCall(DMDestroy(&flow->settings.dm));
  flow->settings.dm = dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetPlex(TFFlow flow, const char file[])
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  flow->settings.plex = PETSC_TRUE;
  PetscCall(PetscFree(flow->settings.file));
  PetscCall(PetscStrallocpy(file, &flow->settings.file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetBox(TFFlow flow, PetscInt dim, const PetscInt cells[], const PetscReal lower[],
                            const PetscReal upper[])
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  TFCheckOption(flow, dim >= 1 && dim <= 3, "-tf_cells", "a box has 1, 2 or 3 dimensions, not %" PetscInt_FMT, dim);
  for (PetscInt d = 0; cells && d < dim; d++) {
    TFCheckOption(flow, cells[d] > 0, "-tf_cells", "%" PetscInt_FMT " is not a positive number", cells[d]);
    flow->settings.cells.value[d] = (PetscReal)cells[d];
    flow->settings.cells.count = dim;
  }
  if (lower) TFTupleSet(&flow->settings.lower, dim, lower);
  if (upper) TFTupleSet(&flow->settings.upper, dim, upper);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetDegree(TFFlow flow, PetscInt degree)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  TFCheckOption(flow, degree >= 1 && degree <= TF_MAX_DEGREE, "-tf_degree",
                "the degree must be 1 to %d, not %" PetscInt_FMT, TF_MAX_DEGREE, degree);
  flow->degree = degree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetBoundary(TFFlow flow, const char name[], TFBoundaryType type)
{
  TFConditions *conditions = &flow->settings.conditions;
  PetscInt i = 0;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  PetscCheck((unsigned)type < TF_MAX_BOUNDARY_TYPES && TFBoundaryNames[type], PetscObjectComm((PetscObject)flow),
             PETSC_ERR_ARG_OUTOFRANGE, "There is no boundary condition %d", (int)type);
  if (!name) {
    conditions->others = type;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  while (i < conditions->count && strcasecmp(conditions->name[i], name) != 0) i++;
  TFCheckOption(flow, i < TF_MAX_CONDITIONS, "-tf_bc", "at most %d boundaries can be named", TF_MAX_CONDITIONS);
  if (i == conditions->count) PetscCall(PetscStrallocpy(name, &conditions->name[conditions->count++]));
  conditions->type[i] = type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts the solution, the scheme's copies and its traces, and the tables of the mesh and the limiter. */
double TFFlowBytes(TFFlow flow, double cells, double onSubcells)
{
  const PetscInt dim = flow->model->dim, vars = flow->model->vars, n = flow->degree + 1, subcells = 2 * n - 1;
  const PetscInt traces = 2 * dim * flow->model->traceSize;
  const PetscInt reals = TFIntPower(n, dim - 1) * (2 * n * vars + traces) + 4 * vars + (dim << dim);
  const PetscInt more = TFIntPower(subcells, dim - 1) * (subcells * 3 * vars + traces);

  return cells * (double)(sizeof(PetscReal) * reals + sizeof(PetscInt) * 64) +
         onSubcells * (double)(sizeof(PetscReal) * more);
}

/* The sizes of a cell are known once the model, the flux and the limiter are set up for the mesh's dimension. */
static PetscErrorCode MeasureCell(void *ctx, PetscInt dim, PetscInt *dof, double *bytes)
{
  TFFlow flow = ctx;

  PetscFunctionBegin;
  PetscCall(TFModelSetUp(flow->model, dim));
  PetscCall(TFFluxSetUp(flow->flux, flow->model));
  PetscCall(TFLimiterSetUp(flow->limiter, flow->model));
  *dof = TFIntPower(flow->degree + 1, dim) * flow->model->vars;
  *bytes = TFFlowBytes(flow, 1, flow->limiter->always ? 1 : 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The readers of mesh files, PETSc's among them, follow the locale. */
static PetscErrorCode CreateMesh(TFFlow flow)
{
  const locale_t host = TFUseCLocale();
  const PetscErrorCode status = TFMeshCreate(&flow->settings, (TFCellSize){MeasureCell, flow}, &flow->mesh);

  (void)uselocale(host);
  return status;
}

/* A given pressure or velocity acts through entries of a trace that only the contact form has, and a wall
   holds the fluid through its viscosity. */
static PetscErrorCode CheckConditions(TFFlow flow)
{
  const TFConditions *conditions = &flow->settings.conditions;

  PetscFunctionBegin;
  for (PetscInt i = -1; i < conditions->count; i++) {
    const PetscInt type = i < 0 ? conditions->others : (PetscInt)conditions->type[i];
    char option[256] = "";

    TFAppend(sizeof option, option, "-tf_bc%s%s", i < 0 ? "" : "_", i < 0 ? "" : conditions->name[i]);
    TFCheckOption(flow, !TFConditionHas(type, TF_STICKS) || TFModelIsViscous(flow->model), option,
                  "'%s' needs a viscosity; set -tf_phase1_viscosity or -tf_phase2_viscosity, or use wall",
                  TFBoundaryNames[type]);
    TFCheckOption(flow, flow->model->form != TF_PLAIN_FORM || !TFConditionHas(type, TF_NEEDS_CONTACT_FORM), option,
                  "'%s' needs -tf_flux_type contact or -tf_limiter_type sharp, and a model that offers them; use state",
                  TFBoundaryNames[type]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpProblem(TFFlow flow)
{
  TFProblem problem = flow->problem;

  PetscFunctionBegin;
  problem->flow = flow;
  PetscCall(PetscArraycpy(problem->lower, flow->mesh->lower, 3));
  PetscCall(PetscArraycpy(problem->upper, flow->mesh->upper, 3));
  PetscCall(PetscArraycpy(problem->periodic, flow->mesh->periodic, 3));
  PetscCall(TFProblemSetUp(problem));
  PetscCall(TFProblemSetUpBoundaries(problem, flow->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSector(TFFlow flow)
{
  PetscBool kept;

  PetscFunctionBegin;
  if (flow->model->frame) PetscCall(TFModelCheckGravity(flow->model));
  PetscCall(TFMeshKeepsVector(flow->mesh, flow->model->gravity.value, &kept));
  TFCheckOption(flow, kept, "-tf_model_gravity",
                "the mesh is periodic by a rotation, so gravity must act along its axis");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscObjectState StateOfPhysics(TFFlow flow)
{
  TFModel model = flow->model;
  PetscObjectState sum = model->hdr.state + flow->problem->hdr.state;

  for (PetscInt k = 0; k < model->fluids; k++) sum += model->eos[k]->hdr.state;
  return sum;
}

PetscErrorCode TFFlowFollowChanges(TFFlow flow)
{
  PetscFunctionBegin;
  if (flow->physics == StateOfPhysics(flow)) PetscFunctionReturn(PETSC_SUCCESS);
  flow->surveyed = PETSC_FALSE;
  PetscCall(TFModelCheckPhases(flow->model));
  PetscCall(CheckSector(flow));
  if (flow->allmach) PetscCall(TFAllMachCheck((PetscObject)flow, &flow->hybrid));
  if (!flow->problem->file) PetscCall(TFProblemSetUp(flow->problem));
  PetscCall(TFFlowSetUpZones(flow));
  flow->physics = StateOfPhysics(flow);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees all that has the size of the mesh, and takes the other. */
static PetscErrorCode Release(TFFlow flow, TFMesh *mesh)
{
  PetscFunctionBegin;
  PetscCall(TFPoolDestroy(&flow->current.pool));
  PetscCall(TFPoolDestroy(&flow->other.pool));
  PetscCall(TFPoolDestroy(&flow->previous.pool));
  PetscCall(TFAllMachDestroy(&flow->allmach));
  PetscCall(TFFlowReleaseForces(flow));
  PetscCall(TFFlowReleaseZones(flow));
  PetscCall(TFHybridDestroy(&flow->hybrid));
  PetscCall(TFDetectorDestroy(&flow->detector));
  PetscCall(TFSubgridDestroy(&flow->subgrid));
  PetscCall(TFSchemeDestroy(&flow->scheme));
  if (mesh != flow->mesh) PetscCall(TFMeshDestroy(&flow->mesh));
  flow->mesh = mesh;
  flow->surveyed = flow->trusted = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(TFFlow flow, PetscBool forces)
{
  PetscFunctionBegin;
  PetscCall(TFSchemeCreate(flow->mesh, flow->problem, flow->flux, flow->degree, &flow->scheme));
  if (flow->predictor != TF_PREDICTOR_GRADED) PetscCall(TFElementSetPredictor(&flow->scheme->element, flow->predictor));
  PetscCall(TFFlowChooseReferenceDensities(flow));
  PetscCall(TFSubgridCreate(flow->scheme, &flow->subgrid));
  PetscCall(TFDetectorCreate(&flow->subgrid, flow->limiter, &flow->detector));
  PetscCall(TFHybridCreate(&flow->detector, flow->limiter, &flow->hybrid));
  PetscCall(TFPoolCreate(flow->mesh->cells, flow->subgrid.size, &flow->current.pool));
  PetscCall(TFPoolCreate(flow->mesh->cells, flow->subgrid.size, &flow->other.pool));
  PetscCall(TFPoolCreate(flow->mesh->cells, flow->subgrid.size, &flow->previous.pool));
  PetscCall(TFFlowSetUpZones(flow));
  if (forces) PetscCall(TFFlowTrackForces(flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool TracksForces(TFFlow flow)
{
  return (PetscBool)(flow->scheme && flow->scheme->boundaryFluxes);
}

PetscErrorCode TFFlowRebuild(TFFlow flow, TFMesh *mesh)
{
  const PetscBool forces = TracksForces(flow);

  PetscFunctionBegin;
  PetscCall(Release(flow, mesh));
  PetscCall(PetscFree(flow->problem->boundaryOfPart));
  flow->hasStepper = PETSC_FALSE;
  if (!mesh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckSector(flow));
  PetscCall(CheckConditions(flow));
  PetscCall(SetUpProblem(flow));
  PetscCall(Build(flow, forces));
  if (flow->hybrid.band) PetscCall(TFBandWarnIfSoft(&flow->subgrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define MAX_POOLS (TF_HYBRID_POOLS + 3)

/* Between the flow's pools and others that only hold memory. */
static void PassMemory(TFFlow flow, PetscBool back, TFPool kept[MAX_POOLS])
{
  TFPool *pools[MAX_POOLS] = {&flow->current.pool, &flow->previous.pool,
                              flow->hybrid.band ? &flow->hybrid.band->cells : NULL};

  memcpy(pools + 3, flow->hybrid.pools, sizeof flow->hybrid.pools);
  for (int i = 0; i < MAX_POOLS; i++)
    if (pools[i] && pools[i]->size) TFPoolPassMemory(back ? &kept[i] : pools[i], back ? pools[i] : &kept[i]);
}

PetscErrorCode TFFlowReplaceMesh(TFFlow flow, TFMesh *mesh)
{
  const PetscBool forces = TracksForces(flow);
  const TFHybrid before = flow->hybrid;
  TFPool kept[MAX_POOLS] = {0};

  PetscFunctionBegin;
  flow->adapt.meshes++;
  flow->adapt.spread = 0;
  flow->other.version = (TFVersion){0};
  PassMemory(flow, PETSC_FALSE, kept);
  PetscCall(Release(flow, mesh));
  PetscCall(Build(flow, forces));
  PassMemory(flow, PETSC_TRUE, kept);
  for (int i = 0; i < MAX_POOLS; i++) PetscCall(TFPoolDestroy(&kept[i]));
  flow->hybrid.suspicious = before.suspicious;
  PetscCall(PetscArraycpy(flow->hybrid.votes, before.votes, TF_POLLS));
  PetscCall(PetscArraycpy(flow->hybrid.carried, before.carried, TF_POLLS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetUp(TFFlow flow)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  if (flow->setUp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(!flow->mesh, PetscObjectComm((PetscObject)flow), PETSC_ERR_ARG_WRONGSTATE,
             "The set-up of this flow has failed before");
  TFCheckOption(flow, ((PetscObject)flow->problem)->type_name, "-tf_problem_type",
                "is required; -help lists the types");
  flow->settings.boxDefault = flow->problem->defaultBoundary;
  flow->settings.degree = flow->degree;
  flow->settings.radial = (PetscBool)(flow->model->geometry != TF_CARTESIAN);
  PetscCall(TFFlowCheckSolid(flow));
  PetscCall(CreateMesh(flow));
  PetscCall(TFFlowRebuild(flow, flow->mesh));
  flow->physics = StateOfPhysics(flow);
  flow->setUp = PETSC_TRUE;
  PetscCall(TFNamesWarnIfIdle((PetscObject)flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetDM(TFFlow flow, DM *dm)
{
  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  *dm = flow->mesh->dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFFlowDescribe(TFFlow flow, TFDescription *description)
{
  if (flow->setUp) TFMeshDescribe(TFMeshGrid(flow->mesh), description);
  TFFlowDescribeAdaptivity(flow, description);
  TFDescribe(description, "degree: %" PetscInt_FMT "\n", flow->degree);
  TFModelDescribe(flow->model, description);
  TFFluxDescribe(flow->flux, description);
  TFLimiterDescribe(flow->limiter, description);
  TFProblemDescribe(flow->problem, description);
  TFNamesDescribe((PetscObject)flow, description);
}

PetscErrorCode TFFlowView(TFFlow flow, PetscViewer viewer)
{
  TFDescription description = {""};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  TFFlowDescribe(flow, &description);
  PetscCall(TFDescriptionView((PetscObject)flow, &description, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
