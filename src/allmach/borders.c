/* The boundary conditions. Beyond an open face stands the mass that sound would reach during the kick, with the given
   velocity and pressure. So the face has the acoustic relation that it has in an explicit step. */
#include "allmach/allmach.h"
#include "boundary/open.h"
#include "dg/boundary_fluxes.h"

static TFMask IdleLanes(const TFBatch *cells)
{
  TFMask idle = {0};

  for (int l = (int)cells->count; l < TF_LANES; l++) idle[l] = -1;
  return idle;
}

static TFBorder BorderOf(const TFSubmesh *submesh, PetscInt ghost)
{
  const TFSeam seam = submesh->seams[ghost];
  const TFBatch cells = TFSubmeshBatch(submesh, seam.point / submesh->perCell);
  const TFMesh *mesh = submesh->mesh;
  const TFMask counts = ~IdleLanes(&cells);
  TFBorder border = {.ghost = (int)ghost, .mirrors = ~counts | TFBatchHas(&cells, mesh, seam.face, TF_MIRRORS)};

  border.closed = border.mirrors | TFBatchCondition(&cells, mesh, seam.face, TF_BOUNDARY_INFLOW);
  border.open = counts & TFBatchCondition(&cells, mesh, seam.face, TF_BOUNDARY_PRESSURE);
  border.far = counts & TFBatchCondition(&cells, mesh, seam.face, TF_BOUNDARY_STATE);
  border.free = counts & TFBatchHas(&cells, mesh, seam.face, TF_LOOKS_INSIDE);
  border.holds = counts & TFBatchHas(&cells, mesh, seam.face, TF_HOLDS_VALUES | TF_STICKS);
  return border;
}

PetscErrorCode TFBordersCreate(TFAllMach *step)
{
  const TFSubmesh *submesh = &step->submesh;
  const PetscInt size = step->fluids + step->carried;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(submesh->ghosts, &step->borderOf));
  for (PetscInt g = 0; g < submesh->ghosts; g++)
    step->borderOf[g] = TFAny(TFBorderLanes((TFBorder[]){BorderOf(submesh, g)})) ? (int)step->borderCount++ : -1;
  PetscCall(TFAlignedCalloc(sizeof(TFBorder) * step->borderCount, &step->borders));
  PetscCall(TFLanesCalloc(size * step->borderCount, &step->givens));
  for (PetscInt g = 0; g < submesh->ghosts; g++) {
    if (step->borderOf[g] < 0) continue;
    step->borders[step->borderOf[g]] = BorderOf(submesh, g);
    step->borders[step->borderOf[g]].given = step->givens + step->borderOf[g] * size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TakeGivenTrace(const TFAllMach *step, TFMask lanes, const TFNormal *normal, const TFLanes trace[],
                           TFBorder *border)
{
  const TFStepKind kind = TFStepKindOf(step);
  const TFSeam seam = step->submesh.seams[border->ghost];
  const TFLanes *area = TFArea(kind, TFMeasuresAt(step, seam.point), seam.face);
  const TFBulk *bulk = TFTraceBulk(step->model->vars, trace);
  TFMixture mixture;

  step->model->ops->mixtures(step->model, 1, step->model->vars, trace, &mixture);
  for (PetscInt v = 0; v < step->model->vars; v++)
    border->given[v] =
        TFSelect(lanes, v < step->fluids ? mixture.alpha[v] : trace[v] / mixture.density, border->given[v]);
  border->flux = TFSelect(lanes, -bulk->velocity / normal->length * TFSqrt(TFDot(kind.dim, area, area)), border->flux);
  border->pressure = TFSelect(lanes, bulk->pressure, border->pressure);
}

/* A pressure acts in the kick, at the start of the step. An inflow acts in the transport, over all of it. */
static PetscErrorCode EvaluateSide(TFAllMach *step, const TFBatch *cells, PetscInt face, TFBorder borders[])
{
  TFHybrid *hybrid = step->hybrid;
  const PetscInt points = step->submesh.perFace, size = step->model->traceSize;
  const TFMask given[2] = {borders->open | borders->far, borders->closed & ~borders->mirrors};
  TFFaceContext context = TFSubgridFaceContext(hybrid->subgrid, cells);

  PetscFunctionBegin;
  TFSchemeSelect(hybrid->scheme, cells, 0);
  TFMetricsUpdate(&hybrid->subgrid->metrics, &hybrid->scheme->shape, TF_FACES);
  for (PetscInt p = 0; TFAny(borders->holds & borders->mirrors) && p < points; p++) {
    TFLanes u[3];

    PetscCall(TFWallVelocity(&context, face, face * points + p, borders->holds & borders->mirrors, u));
    TFCopy(step->submesh.dim, u, borders[p].given + step->fluids);
  }
  for (int inflow = 0; inflow < 2; inflow++) {
    if (!TFAny(given[inflow])) continue;
    context.times = 1;
    context.time = (const PetscReal[]){0.5 * inflow};
    context.weight = (const PetscReal[]){1};
    PetscCall(PetscArrayzero(hybrid->inner, points * size));
    for (PetscInt p = 0; p < points; p++)
      TFCopy(step->fluids, step->masses + (size_t)step->submesh.seams[borders[p].ghost].point * step->fluids,
             hybrid->inner + p * size);
    PetscCall(TFAverageGivenTraces(&context, face, given[inflow], hybrid->inner, hybrid->outer));
    for (PetscInt p = 0; p < points; p++)
      TakeGivenTrace(step, given[inflow], &context.metrics->normals[face * points + p], hybrid->outer + p * size,
                     &borders[p]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFBordersEvaluate(TFAllMach *step)
{
  const TFSubmesh *submesh = &step->submesh;

  PetscFunctionBegin;
  for (TFBorder *side = step->borders; side < step->borders + step->borderCount; side += submesh->perFace) {
    const TFSeam seam = submesh->seams[side->ghost];

    for (PetscInt p = 0; p < submesh->perFace; p++) memset(side[p].force, 0, sizeof side->force);
    if (TFAny(side->open | side->far | side->holds | (side->closed & ~side->mirrors)))
      PetscCall(
          EvaluateSide(step, (TFBatch[]){TFSubmeshBatch(submesh, seam.point / submesh->perCell)}, seam.face, side));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Beyond a closed face the velocity across it is the image of the subcell's in the given one. */
PetscErrorCode TFBordersFillValues(TFAllMach *step)
{
  const TFStepKind kind = TFStepKindOf(step);

  PetscFunctionBegin;
  PetscCall(TFSubmeshFill(&step->submesh, step->carried, 1, step->values));
  for (const TFBorder *border = step->borders; border < step->borders + step->borderCount; border++) {
    const TFSeam seam = step->submesh.seams[border->ghost];
    const TFMeasures *measures = TFMeasuresAt(step, seam.point);
    const TFLanes *arm = TFArm(kind, measures, seam.face), *area = TFArea(kind, measures, seam.face);
    TFLanes *u = step->values + (size_t)(step->submesh.points + border->ghost) * step->carried, across[3] = {0};
    const TFMask axis = TFPerAreaSquared(kind, measures, seam.face) == 0; /* it has no area, so its arm must do */

    for (PetscInt d = 0; d < kind.dim; d++) across[d] = TFSelect(axis, d ? TFSplat(0) : arm[0], area[d]);
    TFAddAlong(kind, seam.face,
               TFSelect(border->closed, 2 * (border->flux - TFDot(kind.dim, u, across)), TFSplat(0)) /
                   (TFDot(3, across, across) + TF_TINY),
               across, u);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the given fluids weigh at their reference densities. */
static TFLanes GivenDensity(const TFAllMach *step, const TFBorder *border)
{
  TFLanes density = {0};

  for (PetscInt k = 0; k < step->fluids; k++) density += border->given[k] * step->model->eos[k]->rho0;
  return density;
}

/* The flux of the velocity that a subcell's slope gives its face. */
static TFLanes FluxOnFace(const TFAllMach *step, TFSeam seam, const TFLanes area[])
{
  const int *beside = TFBeside(step->submesh.dim, &step->submesh, seam.point);
  TFLanes flux = {0};

  for (PetscInt d = 0; d < step->submesh.dim; d++)
    flux += area[d] * (step->values[(size_t)seam.point * step->carried + d] +
                       TFOutwards(seam.face, TFHalfSlopeAt(step, beside, seam.point, seam.face / 2, d)));
  return flux;
}

/* A free face is given the state of the next subcell inside. Water that enters where air was flowing in must be brought
   to that speed, which costs pressure as in Bernoulli's law. That acts like a mass at rest beyond the face. */
static void CloseFace(TFAllMach *step, TFBorder *border, TFLanes drive[], TFLanes impulse[3])
{
  const TFStepKind kind = TFStepKindOf(step);
  const TFSeam seam = step->submesh.seams[border->ghost];
  const TFMeasures *measures = TFMeasuresAt(step, seam.point);
  const size_t slot = TFSeamSlot(&step->submesh, seam);
  const TFMask lanes = TFBorderLanes(border);
  const TFLanes *area = TFArea(kind, measures, seam.face), density = TFDensityAt(kind, step, seam.point);
  const TFLanes half = step->network.conductance[slot], pressure = TFOutwards(seam.face, drive[slot]);
  const TFLanes own =
      TFSelect(border->closed, FluxOnFace(step, seam, area), TFOutwards(seam.face, step->flux[slot]) / half);
  const TFLanes *inside =
      step->values + (size_t)TFBeside(kind.dim, &step->submesh, seam.point)[seam.face ^ 1] * step->carried;
  const TFLanes rise = TFOutwards(seam.face, drive[TFSeamSlot(&step->submesh, (TFSeam){seam.point, seam.face ^ 1})]);
  const TFLanes given =
      TFSelect(border->free, TFDot(kind.dim, inside, area), TFSelect(border->open, TFSplat(0), border->flux));
  const TFLanes sound = TFSqrt(density * (1 + step->ahead) * measures->volume / step->network.yield[seam.point] *
                               TFDot(kind.dim, area, area));
  const TFLanes backflow = 0.5 * TFMax(GivenDensity(step, border) - density, TFSplat(0)) * TFMax(-own, TFSplat(0));
  const TFLanes beyond = step->tau * TFSelect(border->open, backflow, sound);
  const TFLanes push = TFSelect(lanes, half * beyond / (half + beyond) * (given - own), TFSplat(0)) *
                       TFPerAreaSquared(kind, measures, seam.face);
  const TFLanes jump =
      TFSelect(border->open | border->far, pressure - border->pressure, TFSelect(border->free, -rise, TFSplat(0)));

  TFAddAlong(kind, seam.face, push / (density * measures->volume), area, impulse);
  TFAddAlong(kind, seam.face, pressure - push / step->tau, area, border->force);
  step->network.conductance[slot] = TFSelect(border->closed, TFSplat(-1), TFSelect(lanes, half + beyond, half));
  step->flux[slot] = TFSelect(
      lanes, TFOutwards(seam.face, TFSelect(border->closed, given, half * own + beyond * given)), step->flux[slot]);
  drive[slot] = TFSelect(lanes, TFOutwards(seam.face, jump), drive[slot]);
}

/* All faces must see the velocities from before any impulse, so those wait in the ghosts' place. */
void TFBordersCloseFaces(TFAllMach *step, TFLanes drive[])
{
  const PetscInt dim = step->submesh.dim;

  for (PetscInt pass = 0; pass < 2; pass++)
    for (TFBorder *border = step->borders; border < step->borders + step->borderCount; border++) {
      TFLanes *ghost = step->values + (size_t)(step->submesh.points + border->ghost) * step->carried, impulse[3] = {0};
      TFLanes *u = step->values + (size_t)step->submesh.seams[border->ghost].point * step->carried;

      if (!pass) CloseFace(step, border, drive, impulse);
      for (PetscInt d = 0; d < dim; d++)
        if (pass) u[d] += ghost[d];
        else ghost[d] = impulse[d];
    }
}

/* What enters has the given fractions, at the subcell's pressure. Its velocity across the face is the face's. */
static void Enter(const TFAllMach *step, const TFBorder *border, TFLanes entering[])
{
  const TFStepKind kind = TFStepKindOf(step);
  const TFSeam seam = step->submesh.seams[border->ghost];
  const TFMeasures *measures = TFMeasuresAt(step, seam.point);
  const TFLanes *masses = step->masses + (size_t)seam.point * kind.fluids, *area = TFArea(kind, measures, seam.face);
  const TFLanes flux = TFOutwards(seam.face, step->flux[TFSeamSlot(&step->submesh, seam)]);
  const TFLanes volume = TFSelect(TFBorderLanes(border), step->dt * TFMax(-flux, TFSplat(0)), TFSplat(0));
  TFLanes *values = entering + kind.fluids, mass = {0};

  for (PetscInt k = 0; k < kind.fluids; k++) {
    const TFLanes alpha = TFSelect(border->free, step->alpha[(size_t)seam.point * kind.fluids + k], border->given[k]);

    mass += entering[k] = volume * alpha / TFSpecificAt(step->model, k, masses, step->pressure[seam.point]).volume;
  }
  for (PetscInt v = 0; v < step->carried; v++)
    values[v] =
        TFSelect(border->free, step->values[(size_t)seam.point * step->carried + v], border->given[kind.fluids + v]);
  TFAddAlong(kind, seam.face,
             TFSelect(border->closed, TFSplat(0), flux - TFDot(kind.dim, values, area)) *
                 TFPerAreaSquared(kind, measures, seam.face),
             area, values);
  for (PetscInt v = 0; v < step->carried; v++) values[v] *= mass;
}

/* The enthalpy and the kinetic energy of what has `left`. `stir` allows for that, for the work of a wall, and for not
   knowing where in its subcell the fluid was. */
static TFLanes EnergyOf(const TFAllMach *step, const TFBorder *border, const TFLanes left[], TFLanes *stir)
{
  const PetscInt dim = step->submesh.dim, point = step->submesh.seams[border->ghost].point;
  const TFLanes *masses = step->masses + (size_t)point * step->fluids, *momentum = left + step->fluids;
  const TFLanes *arm = TFArm(TFStepKindOf(step), TFMeasuresAt(step, point), step->submesh.seams[border->ghost].face);
  TFLanes energy = {0}, mass = {0}, kinetic;

  for (PetscInt k = 0; k < step->fluids; k++) {
    const TFLanes rho = 1 / TFSpecificAt(step->model, k, masses, step->pressure[point]).volume;
    TFThermo thermo;

    step->model->eos[k]->ops->evaluate(step->model->eos[k], 1, &rho, &thermo);
    energy += left[k] * thermo.h;
    mass += left[k];
  }
  kinetic = TFSelect(mass != 0, 0.5 * TFDot(dim, momentum, momentum) / mass, TFSplat(0));
  *stir = TFAbs(kinetic) + 2 * TFAbs(mass) * step->gravity * TFSqrt(TFDot(dim, arm, arm)) +
          TFSelect(border->holds & border->mirrors,
                   step->dt * TFAbs(TFDot(dim, border->force, border->given + step->fluids)), TFSplat(0));
  return energy + kinetic;
}

static void NoteCrossing(const TFAllMach *step, const TFBorder *border, const TFLanes left[])
{
  TFScheme *scheme = step->hybrid->scheme;
  const TFSeam seam = step->submesh.seams[border->ghost];
  const TFBatch cells = TFSubmeshBatch(&step->submesh, seam.point / step->submesh.perCell);
  const TFMask crosses = TFBorderLanes(border) & (~border->mirrors | border->holds);
  TFLanes stir = {0};
  const TFLanes energy = scheme->budgeting && TFAny(crosses) ? EnergyOf(step, border, left, &stir) : stir;

  for (int l = 0; l < cells.count; l++) {
    const TFAcross across = TFAcrossFace(scheme->mesh, cells.cell[l], seam.face);
    TFLoads *forces = scheme->boundaryFluxes ? &scheme->boundaryFluxes[across.entry] : NULL;
    TFCrossed *crossed = &scheme->crossed[across.entry];
    PetscReal x[3], force[3] = {0}, potential;

    if (across.kind != TF_ACROSS_BOUNDARY) continue;
    for (PetscInt d = 0; forces && d < step->submesh.dim; d++)
      force[d] = border->force[d][l] + left[step->fluids + d][l] / step->dt;
    if (forces)
      TFLoadFace(scheme->mesh, cells.cell[l], seam.face,
                 step->hybrid->subgrid->metrics.xi[seam.point % step->submesh.perCell], force, forces);
    for (PetscInt k = 0; forces && k < step->fluids; k++) forces->outflow[k] += left[k][l] / step->dt;
    if (!scheme->budgeting || !crosses[l]) continue;
    TFMeshPosition(scheme->mesh, cells.cell[l], step->hybrid->subgrid->metrics.xi[seam.point % step->submesh.perCell],
                   x);
    potential = TFPotentialAt(scheme, (TFLanes[]){TFSplat(x[0]), TFSplat(x[1]), TFSplat(x[2])})[l];
    for (PetscInt k = 0; k < step->fluids; k++) {
      crossed->mass[k] += left[k][l] / step->dt;
      crossed->energy += potential * left[k][l] / step->dt;
    }
    crossed->energy += energy[l] / step->dt;
    crossed->stir += stir[l] / step->dt;
  }
}

void TFBordersExchange(TFAllMach *step, TFLanes gains[])
{
  const PetscInt vars = step->model->vars;
  TFScheme *scheme = step->hybrid->scheme;

  for (PetscInt side = 0; side < scheme->mesh->boundarySides; side++) {
    if (scheme->boundaryFluxes) scheme->boundaryFluxes[side] = (TFLoads){0};
    if (scheme->budgeting) scheme->crossed[side] = (TFCrossed){0};
  }
  for (const TFBorder *border = step->borders; border < step->borders + step->borderCount; border++) {
    const PetscBool passes = TFAny(TFBorderLanes(border) & ~border->mirrors);
    TFLanes *left = gains + (size_t)(step->submesh.points + border->ghost) * vars, entering[TF_MAX_VARIABLES];

    if (passes) Enter(step, border, entering);
    for (PetscInt v = 0; passes && v < vars; v++) {
      gains[(size_t)step->submesh.seams[border->ghost].point * vars + v] += entering[v];
      left[v] -= entering[v];
    }
    if (scheme->boundaryFluxes || (scheme->budgeting && (passes || TFAny(border->holds))))
      NoteCrossing(step, border, left);
  }
}
