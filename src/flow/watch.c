/* When a run looks at itself, and its budgets of mass and energy. */
#include "flow/flow.h"

/* A look costs about a step. It comes after so many, or sooner if the range of the pressure has grown by a share. */
#define STEPS_BETWEEN_LOOKS 100
#define GROWTH              0.1

/* The errors from which a budget is open, and absurd. Those of a mass are relative to it. Those of the energy are
   gains, relative to what could turn into motion; an absurd one is also a share of rho c^2. */
#define MASS_OPEN           1e-8
#define MASS_ABSURD         0.1
#define ENERGY_OPEN         0.1
#define ENERGY_ABSURD       100
#define ABSURD_OF_STIFFNESS 1e-3
#define ENERGY_ROUND_OFF    1e-11

#define ADVICE \
  "The result is not to be trusted. Try a smaller Courant number, more cells, or -tf_model_type equilibrium with the " \
  "default flux and limiter"

PetscErrorCode TFFlowSetWatch(TFFlow flow, PetscBool on)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  flow->watch.on = on;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowWarn(TFFlow flow, const char text[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  PetscAssertPointer(text, 2);
  PetscCall(TFWarn((PetscObject)flow, "%s", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetWarnings(TFFlow flow, PetscInt *count, const char *const *texts[])
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  if (count) *count = flow->warnings.count;
  if (texts) *texts = (const char *const *)flow->warnings.texts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsOn(TFFlow flow)
{
  return (PetscBool)(flow->watch.on && flow->model->momentum >= 0);
}

static PetscErrorCode Look(TFFlow flow, PetscReal t, Vec U, TFHoldings *holdings)
{
  TFWatch *watch = &flow->watch;
  TFExtremes extremes[TF_MAX_FLUIDS];

  PetscFunctionBegin;
  PetscCall(TFFlowLook(flow, U, holdings, extremes));
  if (!watch->begun) PetscCall(TFFlowWarnOfCurrents(flow, holdings));
  if (watch->begun) PetscCall(TFFlowWarnOfExtremes(flow, t, extremes));
  else PetscCall(PetscArraycpy(watch->initial, extremes, TF_MAX_FLUIDS));
  for (int i = 0; i < 2; i++)
    watch->seen[i] = watch->begun ? PetscMax(watch->seen[i], watch->pressures[i]) : -PETSC_MAX_REAL;
  watch->begun = PETSC_TRUE;
  watch->steps = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The budgets begin anew after a caller has changed the solution. One who does so in every step pays for few looks. */
PetscErrorCode TFFlowWatchBefore(TFFlow flow, PetscReal t, Vec U)
{
  TFWatch *watch = &flow->watch;

  PetscFunctionBegin;
  if (IsOn(flow) && !watch->budgeting && (!watch->begun || watch->steps >= STEPS_BETWEEN_LOOKS)) {
    PetscCall(TFModelSetTime(flow->model, t));
    PetscCall(Look(flow, t, U, &watch->first));
    PetscCall(PetscArraycpy(watch->gravity, flow->model->gravity.value, 3));
    watch->last = watch->first;
    watch->time = t;
    watch->crossed = (TFCrossed){0};
    watch->work = watch->stir = watch->surfaces = watch->sway = 0;
    watch->budgeting = PETSC_TRUE;
  }
  if (!IsOn(flow) || flow->model->userSource) watch->budgeting = PETSC_FALSE;
  flow->scheme->budgeting = watch->budgeting;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gravity's work since the last look is what the potential energy has lost, at the mean gravity. Along a periodic axis
   there is no potential, and the work follows from the momentum. What differs from that mean, by varying or by turning,
   is credited with the most that it could have done on the momentum that the available energy allows. */
static void AddWork(TFFlow flow, PetscReal t, const TFHoldings *now)
{
  TFWatch *watch = &flow->watch;
  PetscReal mass = 0;

  for (PetscInt k = 0; k < flow->model->fluids; k++) mass += now->mass[k];
  watch->sway += 0.5 * TFDistance(watch->gravity, flow->model->gravity.value) * (t - watch->time);
  watch->work += watch->sway * sqrt(2 * mass * PetscMax(watch->last.available, now->available));
  watch->sway = 0;
  for (PetscInt d = 0; d < flow->model->dim; d++) {
    const PetscReal before = watch->gravity[d], after = flow->model->gravity.value[d], g = 0.5 * (before + after);
    const PetscBool periodic = flow->mesh->periodic[d];
    const PetscReal work = g * (periodic ? 0.5 * (watch->last.momentum[d] + now->momentum[d]) * (t - watch->time)
                                         : now->moment[d] - watch->last.moment[d]);

    watch->work += work;
    if (periodic || before != after) watch->stir += fabs(work);
    watch->gravity[d] = after;
  }
  watch->surfaces = PetscMax(watch->surfaces, PetscMax(now->surfaces, watch->last.surfaces));
  watch->last = *now;
  watch->time = t;
}

/* A vapour counts with its liquid. */
static PetscReal MassOf(TFModel model, PetscInt k, const PetscReal masses[])
{
  if (!TFModelChangesPhase(model)) return masses[k];
  if (k == model->phaseChange.liquid) return masses[k] + masses[model->phaseChange.vapour];
  return k == model->phaseChange.vapour ? 0 : masses[k];
}

static PetscErrorCode CheckMasses(TFFlow flow, const TFCrossed *crossed, char reason[TF_MESSAGE_SIZE])
{
  TFModel model = flow->model;
  TFWatch *watch = &flow->watch;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < model->fluids; k++) {
    const PetscReal first = MassOf(model, k, watch->first.mass), last = MassOf(model, k, watch->last.mass);
    const PetscReal left = MassOf(model, k, crossed->mass);
    const PetscReal error = (last + left - first) /
                            (PetscMax(first, last) + fabs(left) + TF_THIN * model->eos[k]->rho0 * watch->last.volume);
    char text[TF_MESSAGE_SIZE] = "";

    if (model->mass[k] < 0 || fabs(error) <= MASS_OPEN) continue;
    TFAppend(sizeof text, text,
             "by t = %g the mass of phase %d is off by %.2g of itself, beyond what has crossed the boundaries. " ADVICE,
             watch->time, (int)k + 1, error);
    if (!(fabs(error) <= MASS_ABSURD) && !reason[0]) TFAppend(TF_MESSAGE_SIZE, reason, "%s", text);
    if (!watch->warned.mass) PetscCall(TFWarn((PetscObject)flow, "%s", text));
    watch->warned.mass = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shocks, viscosity and the scheme all take energy, so only a gain is an error. Surfaces may have given up all theirs.
 */
static PetscErrorCode CheckEnergy(TFFlow flow, const TFCrossed *crossed, char reason[TF_MESSAGE_SIZE])
{
  TFWatch *watch = &flow->watch;
  const PetscReal gain = watch->last.energy + crossed->energy - watch->first.energy - watch->work -
                         flow->model->surfaceTension * watch->surfaces;
  const PetscReal scale = watch->first.available + watch->stir + crossed->stir / ENERGY_OPEN +
                          ENERGY_ROUND_OFF / ENERGY_OPEN * watch->first.size;
  char text[TF_MESSAGE_SIZE] = "";

  PetscFunctionBegin;
  if (!(gain > ENERGY_OPEN * scale)) PetscFunctionReturn(PETSC_SUCCESS);
  TFAppend(sizeof text, text,
           "by t = %g the flow has gained the energy %.2g from nowhere, %.2g times what it had to move with. " ADVICE,
           watch->time, gain, gain / scale);
  if (gain > ENERGY_ABSURD * scale + ABSURD_OF_STIFFNESS * watch->first.stiffness && !reason[0])
    TFAppend(TF_MESSAGE_SIZE, reason, "%s", text);
  if (!watch->warned.energy) PetscCall(TFWarn((PetscObject)flow, "%s", text));
  watch->warned.energy = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool PressureHasGrown(const TFWatch *watch)
{
  const PetscReal *now = watch->pressures, *seen = watch->seen, margin = GROWTH * now[0] + GROWTH * now[1];

  return (PetscBool)(margin > TF_FAINT * fabs(now[0]) && watch->steps >= STEPS_BETWEEN_LOOKS / 10 &&
                     (now[0] - margin > seen[0] || now[1] - margin > seen[1]));
}

PetscErrorCode TFFlowWatchAfter(TFFlow flow, PetscReal t, PetscReal dt, PetscBool last, Vec U,
                                char reason[TF_MESSAGE_SIZE], PetscBool *absurd)
{
  const int reals = sizeof(TFCrossed) / sizeof(PetscReal);
  TFWatch *watch = &flow->watch;
  TFCrossed crossed;
  TFHoldings now;

  PetscFunctionBegin;
  *absurd = flow->scheme->budgeting = PETSC_FALSE;
  if (!IsOn(flow)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt side = 0; watch->budgeting && side < flow->mesh->boundarySides; side++)
    for (int i = 0; i < reals; i++)
      ((PetscReal *)&watch->crossed)[i] += dt * ((PetscReal *)&flow->scheme->crossed[side])[i];
  watch->sway += dt * TFDistance(watch->gravity, flow->model->gravity.value);
  if (TFModelTurns(flow->model)) watch->sway += dt * flow->model->frame->now.pull;
  watch->steps++;
  if (!last && !PressureHasGrown(watch) && !(watch->budgeting && watch->steps >= STEPS_BETWEEN_LOOKS))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Look(flow, t, U, &now));
  if (!watch->budgeting) PetscFunctionReturn(PETSC_SUCCESS);
  AddWork(flow, t, &now);
  PetscCallMPI(MPI_Allreduce(&watch->crossed, &crossed, reals, MPIU_REAL, MPI_SUM, flow->mesh->comm));
  PetscCall(CheckMasses(flow, &crossed, reason));
  PetscCall(CheckEnergy(flow, &crossed, reason));
  *absurd = (PetscBool)(reason[0] != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
