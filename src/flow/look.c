/* One look at a solution: what it holds, and its extremes. */
#include "eos/saturation.h"
#include "flow/quadrature.h"

/* A captured shock is about so many subcells thick. */
#define SHOCK_WIDTH 3

#define EXTREMES ((int)(sizeof(TFExtremes) / sizeof(PetscReal)))

/* YIELD has the moments 0 to 2 of the pressure, weighted by compressibility. */
enum {
  MASS,
  VOLUME = MASS + TF_MAX_FLUIDS,
  MOMENTUM,
  MOMENT = MOMENTUM + 3,
  ENERGY = MOMENT + 3,
  MOTION,
  STIFFNESS,
  SURFACES,
  SIZE,
  YIELD
};

/* A fluid in a subcell that has been passed. Its speed of sound is NaN unless it is all but alone there. */
typedef struct {
  TFLanes u[3], sound;
} Passed;

typedef struct {
  TFLanes most[TF_MAX_FLUIDS][EXTREMES];
  Passed *passed; /* [subcell][fluid] */
} Look;

static TFLanes ClosingSpeed(const TFQuadraturePoint *point, PetscInt fluids, const Passed *own)
{
  const TFMetrics *metrics = point->metrics;
  TFLanes most = {0};

  for (PetscInt axis = 0, stride = 1; axis < metrics->dim; axis++, stride *= metrics->n) {
    const TFNormal *normal = &metrics->axes[point->index * metrics->dim + axis];
    const Passed *before = own - PetscMin(SHOCK_WIDTH, point->index / stride % metrics->n) * stride * fluids;
    const TFLanes closing = TFDot(metrics->dim, before->u, normal->n) - TFDot(metrics->dim, own->u, normal->n);

    most =
        TFMax(TFSelect(before->sound > 0, closing / (normal->length * TFMin(before->sound, own->sound)), most), most);
  }
  return most;
}

static void NoteExtremes(TFFlow flow, const TFQuadraturePoint *point, PetscInt k, TFLanes sound, Look *look)
{
  const TFFields *fields = flow->model->fields;
  const TFLanes *u = &TFValues(&point->state, fields->of[k].u);
  const TFLanes strain = TFValues(&point->state, fields->of[k].rho) / flow->model->eos[k]->rho0 - 1;
  const TFMask fills = point->counts & (TFFractions(fields, &point->state, k) > 1 - TF_MIST_EFFECT);
  TFLanes values[EXTREMES] = {
      strain,       -strain,     TFSqrt(TFDot(3, u, u)) / sound, -TFValues(&point->state, fields->of[k].p),
      TFSplat(NAN), TFSplat(NAN)};

  if (point->metrics == &flow->subgrid.metrics) {
    Passed *own = look->passed + point->index * fields->fluids + k;

    *own = (Passed){{u[0], u[1], u[2]}, TFSelect(fills, sound, TFSplat(NAN))};
    values[EXTREMES - 1] = ClosingSpeed(point, fields->fluids, own);
  }
  for (int i = 0; i < EXTREMES; i++)
    look->most[k][i] = TFSelect(fills, TFMax(values[i], look->most[k][i]), look->most[k][i]);
}

static void NoteSaturation(TFModel model, const TFQuadraturePoint *point, Look *look)
{
  const TFSaturation *curve = model->phaseChange.curve;
  const PetscInt liquid = model->phaseChange.liquid;
  const TFLanes T = TFValues(&point->state, model->fields->of[liquid].temperature);
  const TFLanes p = TFValues(&point->state, model->fields->of[liquid].p);
  const TFMask wet = TFIsBelowSaturation(curve, TF_SATURATED, point->counts, p, T) &
                     (TFFractions(model->fields, &point->state, liquid) > TF_THIN) &
                     (TFFractions(model->fields, &point->state, model->phaseChange.vapour) > TF_THIN);
  TFLanes *most = look->most[liquid] + offsetof(TFExtremes, hottest) / sizeof(PetscReal);

  for (int i = 0; i < 2; i++) most[i] = TFSelect(wet, TFMax(i ? -T : T, most[i]), most[i]);
}

static PetscErrorCode Terms(TFFlow flow, TFIntegrand *integrand, const TFQuadraturePoint *point,
                            TFLanes terms[TF_MAX_TERMS])
{
  TFModel model = flow->model;
  const TFLanes density = TFModelDensity(model, point->q);
  TFThermo thermo[TF_MAX_FLUIDS];

  PetscFunctionBeginHot;
  terms[VOLUME] = TFSplat(1);
  terms[SIZE] = TFAbs(terms[ENERGY] = TFEnergyAt(model, point, thermo));
  for (PetscInt d = 0; d < model->dim; d++) {
    const PetscReal g = flow->mesh->periodic[d] ? 0 : model->gravity.value[d];

    terms[MOMENTUM + d] = point->q[model->momentum + d];
    terms[MOMENT + d] = density * point->centroid[d];
    terms[MOTION] += density * g * ((g > 0 ? flow->mesh->upper[d] : flow->mesh->lower[d]) - point->x[d]);
    if (point->metrics == &flow->subgrid.metrics)
      terms[SURFACES] +=
          point->metrics->axes[point->index * model->dim + d].length * point->metrics->perJacobian[point->index];
  }
  for (PetscInt k = 0; k < model->fluids; k++) {
    const TFLanes *u = &TFValues(&point->state, model->fields->of[k].u),
                  p = TFValues(&point->state, model->fields->of[k].p);
    const TFLanes alpha = TFRamp(TFFractions(model->fields, &point->state, k), 0, 1);
    TFLanes stiffness;

    if (model->mass[k] < 0) continue;
    stiffness = TFValues(&point->state, model->fields->of[k].rho) * thermo[k].a * thermo[k].a + TF_TINY;
    terms[MASS + k] = point->q[model->mass[k]];
    terms[MOTION] += 0.5 * terms[MASS + k] * TFDot(3, u, u);
    terms[STIFFNESS] += alpha * stiffness;
    terms[SIZE] += alpha * (stiffness + TFAbs(p));
    terms[YIELD] += alpha / stiffness;
    terms[YIELD + 1] += alpha / stiffness * p;
    terms[YIELD + 2] += alpha / stiffness * p * p;
    NoteExtremes(flow, point, k, thermo[k].a, integrand->context);
  }
  if (TFModelChangesPhase(model)) NoteSaturation(model, point, integrand->context);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowLook(TFFlow flow, Vec U, TFHoldings *holdings, TFExtremes extremes[TF_MAX_FLUIDS])
{
  PetscReal totals[TF_MAX_TERMS], *most = (PetscReal *)extremes;
  Look look;
  TFIntegrand integrand = {.terms = Terms, .context = &look};

  PetscFunctionBegin;
  for (int i = 0; i < TF_MAX_FLUIDS * EXTREMES; i++)
    look.most[i / EXTREMES][i % EXTREMES] = TFSplat(most[i] = -PETSC_MAX_REAL);
  PetscCall(TFAlignedCalloc(sizeof(Passed) * flow->subgrid.subcells * flow->model->fluids, &look.passed));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); /* NaN marks what does not count */
  PetscCall(TFIntegrate(flow, U, &integrand, totals));
  PetscCall(PetscFPTrapPop());
  PetscCall(TFAlignedFree(&look.passed));
  for (int i = 0; i < TF_MAX_FLUIDS * EXTREMES; i++)
    for (int l = 0; l < TF_LANES; l++) most[i] = PetscMax(most[i], look.most[i / EXTREMES][i % EXTREMES][l]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, TF_MAX_FLUIDS * EXTREMES, MPIU_REAL, MPI_MAX, flow->mesh->comm));
  *holdings = (TFHoldings){.volume = totals[VOLUME],
                           .energy = totals[ENERGY],
                           .stiffness = totals[STIFFNESS],
                           .surfaces = totals[SURFACES],
                           .size = totals[SIZE],
                           .available = totals[MOTION]};
  /* That of sound, about the pressure at which it is least. */
  if (totals[YIELD] > 0)
    holdings->available += 0.5 * fabs(totals[YIELD + 2] - totals[YIELD + 1] * totals[YIELD + 1] / totals[YIELD]);
  PetscCall(PetscArraycpy(holdings->mass, totals + MASS, TF_MAX_FLUIDS));
  PetscCall(PetscArraycpy(holdings->momentum, totals + MOMENTUM, 3));
  PetscCall(PetscArraycpy(holdings->moment, totals + MOMENT, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}
