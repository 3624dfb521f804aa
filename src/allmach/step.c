/* The order of a step, its size, and the warning of sound that it skips. */
#include "allmach/allmach.h"

/* The shortest wave of gravity turns by less than a radian in a step of this share of sqrt(h / g). */
#define GRAVITY_STEP 0.625
/* Coriolis's force turns the velocity by twice this angle in a step, and lengthens it by an eighth of that to the
 * fourth. */
#define TURNING_STEP 0.1
/* The volumes are linear in the pressure's change, and extrapolate it, so neither step nor strain may jump. A step that
   has squeezed some subcell by more than OVERSHOOT times the aim is taken again. */
#define GROWTH    1.2
#define OVERSHOOT 4
/* In a smooth flow the change of the pressure in a step has about (omega dt)^4 of the energy. This share is a jolt. */
#define JOLT 0.05

const char *TFPaceName(TFModel model, TFPaceCause cause)
{
  static const char *const names[] = {"the flow", "gravity", "viscosity", "surface tension", "compression", "turning"};

  return cause == TF_PACE_VISCOSITY && !TFModelIsViscous(model) ? "diffusion" : names[cause];
}

static void Limit(PetscReal rate, TFPaceCause cause, TFPace *pace)
{
  if (!(rate * pace->allowed > 1)) return;
  pace->allowed = 1 / rate;
  pace->cause = cause;
}

/* The largest step up to `most` that the findings allow. Tension has the limit of Brackbill, Kothe and Zemach 1992. */
static void SetPace(const TFAllMach *step, PetscReal most, TFPace *pace)
{
  TFModel model = step->model;
  const PetscReal h = step->thinnest;
  PetscReal densities = 0;

  for (PetscInt k = 0; k < model->fluids; k++) densities += model->eos[k]->rho0;
  pace->allowed = most;
  pace->cause = TF_PACE_FLOW;
  Limit(step->found.inflow / step->cfl, TF_PACE_FLOW, pace);
  Limit(sqrt(step->gravity / h) / (GRAVITY_STEP * step->cfl), TF_PACE_GRAVITY, pace);
  Limit(sqrt(4 * PETSC_PI * model->surfaceTension / (densities * h * h * h)) / step->cfl, TF_PACE_TENSION, pace);
  Limit(step->found.viscous / step->cfl, TF_PACE_VISCOSITY, pace);
  Limit(step->found.strain / (TF_SQUEEZE * step->cfl), TF_PACE_SQUEEZING, pace);
  if (TFModelTurns(model))
    Limit(TFDistance(model->frame->now.spin, (PetscReal[3]){0}) / (TURNING_STEP * step->cfl), TF_PACE_TURNING, pace);
}

/* All before the pressure's equation. The surface lives in a `spare` pool, which saves an eighth of the memory. */
static PetscErrorCode Begin(TFAllMach *step, const TFPool *averages, TFPool *spare)
{
  const size_t fractions = TFSubmeshSize(&step->submesh) * step->fluids;
  TFHybrid *hybrid = step->hybrid;

  PetscFunctionBegin;
  PetscCall(TFPoolLend(spare, fractions + (size_t)step->submesh.points * step->normals, &step->alpha));
  step->normal = step->alpha + fractions;
  hybrid->failure[0] = hybrid->scheme->problem->boundaryComplaint[0] = 0;
  PetscCall(TFModelSetTime(step->model, step->t));
  step->gravity = TFModelGravitySize(step->model);
  if (hybrid->band) {
    hybrid->before = averages;
    PetscCall(TFBandFind(hybrid->band, averages, NULL, hybrid->detector->held));
    PetscCall(TFHybridFindLaplace(hybrid));
  }
  PetscCall(TFAllMachLoad(step, averages));
  PetscCall(TFBordersEvaluate(step));
  if (TFModelDiffuses(step->model)) PetscCall(TFAllMachDiffuse(step));
  PetscCall(TFBordersFillValues(step));
  PetscCall(TFAllMachFindSurface(step));
  PetscCall(TFAllMachFindLevels(step));
  PetscCall(TFAllMachKick(step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives all ranks the findings and the votes of all, and whether any has failed. */
static PetscErrorCode Agree(TFAllMach *step, TFOutcome *outcome)
{
  enum { INFLOW, STRAIN, VISCOUS, FAILED, GRAVITY, VOTES, COUNT = VOTES + TF_POLLS };
  TFHybrid *hybrid = step->hybrid;
  TFFindings *found = &step->found;
  const char *complaint = hybrid->scheme->problem->boundaryComplaint;
  PetscReal most[COUNT] = {found->inflow, found->strain, found->viscous, hybrid->failure[0] || complaint[0],
                           TFModelHasMetBadGravity(step->model)};
  const int sums = (sizeof *found - offsetof(TFFindings, motion)) / sizeof(PetscReal);

  PetscFunctionBegin;
  if (complaint[0]) PetscCall(PetscStrncpy(hybrid->failure, complaint, TF_MESSAGE_SIZE));
  for (int i = 0; i < FAILED; i++) most[i] = isfinite(most[i]) ? most[i] : 0;
  for (int i = 0; i < TF_POLLS; i++) most[VOTES + i] = hybrid->votes[i];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, COUNT, MPIU_REAL, MPI_MAX, step->submesh.mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, (char *)found + offsetof(TFFindings, motion), sums, MPIU_REAL, MPI_SUM,
                             step->submesh.mesh->comm));
  for (int i = 0; i < TF_POLLS; i++) {
    if (most[VOTES + i] > 0) hybrid->carried[i] = PETSC_TRUE;
    hybrid->votes[i] = PETSC_FALSE;
  }
  found->inflow = most[INFLOW];
  found->strain = most[STRAIN];
  found->viscous = most[VISCOUS];
  *outcome = (TFOutcome){.failed = (PetscBool)(most[FAILED] > 0), .badGravity = (PetscBool)(most[GRAVITY] > 0)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal SlowestSound(TFModel model)
{
  PetscReal slowest = PETSC_MAX_REAL;

  for (PetscInt k = 0; k < model->fluids; k++) slowest = PetscMin(slowest, TFEOSReference(model->eos[k])->a);
  return slowest;
}

/* A kick of no length gives the fluxes of the velocities as they are. Without gravity or tension to
   limit the first step, it is at most the time in which sound crosses the domain. */
PetscErrorCode TFAllMachSurvey(TFAllMach *step, PetscReal t, const TFPool *averages, TFPace *pace)
{
  const TFSubmesh *submesh = &step->submesh;
  TFLanes most = {0};
  TFOutcome outcome;
  PetscBool forced;
  TFPool spare;

  PetscFunctionBegin;
  step->hybrid->scheme->t = step->t = t;
  step->hybrid->scheme->dt = step->dt = step->ahead = 0;
  step->tau = TF_TINY;
  PetscCall(TFPoolCreate(0, averages->size, &spare));
  PetscCall(Begin(step, averages, &spare));
  PetscCall(TFPoolDestroy(&spare));
  for (PetscInt i = 0; i < submesh->points; i++) {
    TFLanes inflow = {0};

    for (PetscInt face = 0; face < 2 * submesh->dim; face++)
      inflow -= TFMin(TFOutwards(face, step->flux[TFSeamSlot(submesh, (TFSeam){(int)i, (int)face})]), TFSplat(0));
    most = TFMax(inflow * TFMeasuresAt(step, i)->perVolume, most);
  }
  step->found.inflow = TFMostOfLanes(most);
  PetscCall(Agree(step, &outcome));
  forced = (PetscBool)(step->gravity > 0 || step->model->surfaceTension > 0);
  SetPace(step, forced ? PETSC_MAX_REAL : step->widest / SlowestSound(step->model), pace);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* About the pressure at which it is least, and beyond the round-off of that. */
static PetscReal EnergyOfSound(const PetscReal moments[3])
{
  return 0.5 * PetscMax((1 - TF_ROUND_OFF) * moments[2] - moments[1] * moments[1] / moments[0], 0);
}

/* A run starts with a guess of the pressure, and often from rest, so its first steps count only if they take energy
   from the flow or from a pressure wave. Speeds that gravity, tension or round-off give in one step are no jolt. */
static PetscBool IsJolted(const TFAllMach *step, PetscBool starting)
{
  const TFFindings *found = &step->found;
  const PetscReal fall = step->gravity * step->dt, noise = TF_SLACK * SlowestSound(step->model);
  const PetscReal ripple = step->model->surfaceTension > 0 ? TF_FLOOR * step->thinnest / step->dt : 0;
  const PetscReal bound = JOLT * (step->mostEnergy + found->mass * (fall * fall + noise * noise + ripple * ripple));

  if (found->jolt <= bound) return PETSC_FALSE;
  return (PetscBool)(!starting || EnergyOfSound(found->yield[0]) - EnergyOfSound(found->yield[1]) > bound ||
                     found->motion[0] - found->motion[1] > bound);
}

static PetscErrorCode WatchForSound(TFAllMach *step, const TFPace *before)
{
  PetscFunctionBegin;
  for (int after = 0; after < 2; after++)
    step->mostEnergy = PetscMax(step->mostEnergy, step->found.motion[after] + EnergyOfSound(step->found.yield[after]));
  if (step->warnedOfSound || !IsJolted(step, (PetscBool)(before->steps < TF_STARTING_STEPS)))
    PetscFunctionReturn(PETSC_SUCCESS);
  step->warnedOfSound = PETSC_TRUE;
  PetscCall(
      TFWarn((PetscObject)step->model,
             "at t = %g the flow is jolted within one step of %.2g. That is sound, which -ts_type allmach does not "
             "resolve, so peaks of pressure depend on the step. If they matter, go through that time with -ts_type "
             "aderdg; or else start and stop the flow gently",
             step->t, step->dt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step that was too long says so, rather than what came of that. */
static void Judge(TFAllMach *step, TFOutcome *outcome)
{
  const TFFindings *found = &step->found;
  const PetscReal dt = step->dt;
  const char *excess = found->inflow * dt > 1                        ? "the flow"
                       : found->viscous * step->tau > 1              ? TFPaceName(step->model, TF_PACE_VISCOSITY)
                       : found->strain * dt > OVERSHOOT * TF_SQUEEZE ? "the compression"
                                                                     : NULL;

  if (!excess) return;
  outcome->failed = PETSC_TRUE;
  step->hybrid->failure[0] = 0;
  TFAppend(TF_MESSAGE_SIZE, step->hybrid->failure, "even a step of %g is too long for %s; try -ts_type aderdg", dt,
           excess);
}

PetscErrorCode TFAllMachStep(TFAllMach *step, const TFPool *before, TFPool *after, PetscReal solution[], TFPace *pace,
                             TFOutcome *outcome)
{
  TFHybrid *hybrid = step->hybrid;

  PetscFunctionBegin;
  step->t = hybrid->scheme->t;
  step->dt = hybrid->scheme->dt;
  step->tau = 0.5 * (step->dt + pace->last);
  step->ahead = pace->last > 0 ? step->dt / pace->last : 0;
  PetscCall(Begin(step, before, after));
  PetscCall(TFAllMachSolve(step, hybrid->failure));
  if (!hybrid->failure[0]) {
    PetscCall(TFAllMachKickAgain(step));
    PetscCall(TFAllMachTransport(step));
    PetscCall(TFAllMachStore(step, after, solution));
  }
  PetscCall(Agree(step, outcome));
  if (!hybrid->scheme->problem->boundaryComplaint[0]) Judge(step, outcome);
  SetPace(step, outcome->failed ? step->dt / 2 : GROWTH * step->dt, pace);
  if (outcome->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WatchForSound(step, pace));
  pace->last = step->dt;
  pace->steps = PetscMin(pace->steps + 1, TF_STARTING_STEPS);
  PetscFunctionReturn(PETSC_SUCCESS);
}
