#include "dg/step_limits.h"

/* The most by which a stress exceeds its gradient. */
#define STRETCHING (4.0 / 3)

static TFLanes SquareOfPerWidth(const TFMetrics *metrics, PetscInt point, PetscInt axis)
{
  const TFLanes perWidth = metrics->axes[point * metrics->dim + axis].length * metrics->perJacobian[point];

  return perWidth * perWidth;
}

/* One over the stable step of a unit diffusivity, at a point. Any cell must be able to take the step on its subcells.
 */
static TFLanes Stiffness(const TFScheme *scheme, const TFMetrics *metrics, PetscInt point)
{
  const PetscReal n = (PetscReal)scheme->element.grid.n, subcells = 2 * n - 1;
  TFLanes sum = {0}, x[3];

  for (PetscInt axis = 0; axis < metrics->dim; axis++) sum += SquareOfPerWidth(metrics, point, axis);
  sum *= PetscMax(2 * n * n * (n + 1) * (n + 1) / 3, 3 * subcells * subcells);
  if (!TFModelHasHoopStress(scheme->model)) return STRETCHING * sum;
  TFShapePosition(&scheme->shape, metrics->xi[point], x);
  return STRETCHING * (sum + (PetscReal)TFModelRadialPower(scheme->model) / (x[0] * x[0]));
}

/* A polynomial couples its most viscous node to its lightest, whereas a subcell feels little but its own viscosity. */
static TFLanes DiffusiveRate(const TFScheme *scheme, const TFMetrics *metrics, PetscBool heat, const TFLanes q[])
{
  TFModel model = scheme->model;
  const PetscBool uniform = (PetscBool)(scheme->shape.aligned && !TFModelHasHoopStress(model));
  TFLanes stiffness = Stiffness(scheme, metrics, 0), least = TFSplat(PETSC_MAX_REAL), most = {0}, pointwise = {0};

  for (PetscInt first = 0; first < metrics->points; first += TF_CHUNK) {
    const PetscInt count = PetscMin(TF_CHUNK, metrics->points - first);
    TFDiffused diffused[TF_CHUNK];

    model->ops->diffused(model, count, q + first * model->vars, diffused);
    for (PetscInt i = 0; i < count; i++) {
      const TFLanes coefficient = TFCoefficientOf(&diffused[i], heat),
                    capacity = heat ? diffused[i].heatCapacity : diffused[i].capacity;

      if (!uniform) stiffness = TFMax(Stiffness(scheme, metrics, first + i), stiffness);
      least = TFMin(capacity, least);
      most = TFMax(coefficient, most);
      pointwise = TFMax(coefficient * TFReciprocal(capacity), pointwise);
    }
  }
  /* The half of a mixed subcell may be as viscous as one of its fluids. */
  for (PetscInt k = 0; !heat && TFModelIsViscous(model) && k < model->fluids; k++) {
    TFLanes mass = {0};

    for (PetscInt i = 0; metrics != &scheme->element.metrics && model->mass[k] >= 0 && i < metrics->points; i++)
      mass = TFMax(q[i * model->vars + model->mass[k]], mass);
    pointwise = TFMax(
        TFSelect(mass > TF_SLACK * model->eos[k]->rho0, TFSplat(model->viscosity[k] / model->eos[k]->rho0), pointwise),
        pointwise);
  }
  return stiffness * (metrics == &scheme->element.metrics ? most / least : pointwise);
}

TFLanes TFPerWidthOfSubcells(const TFScheme *scheme, const TFMetrics *metrics)
{
  TFLanes square = {0};

  for (PetscInt p = 0; p < (scheme->shape.aligned ? 1 : metrics->points); p++)
    for (PetscInt axis = 0; axis < metrics->dim; axis++) square = TFMax(SquareOfPerWidth(metrics, p, axis), square);
  return TFSqrt(square) * (PetscReal)scheme->element.basis.subcells;
}

/* Brackbill's bound, which resolves the capillary wave of two subcells. Any cell may hold a surface in the next step.
 */
static TFLanes CapillaryRate(const TFScheme *scheme, const TFMetrics *metrics)
{
  TFModel model = scheme->model;
  const TFLanes perWidth = TFPerWidthOfSubcells(scheme, metrics);
  PetscReal inertia = 0;

  for (PetscInt k = 0; k < model->fluids; k++) inertia += model->eos[k]->rho0;
  return TFSqrt(4 * PETSC_PI * model->surfaceTension / inertia * perWidth) * perWidth;
}

/* Cavities may close in any step, and then the liquid's sound is back. */
static TFLanes SoundOfLiquids(const TFScheme *scheme, const TFMetrics *metrics)
{
  TFLanes perWidth = {0};
  PetscReal sound = 0;

  for (PetscInt k = 0; k < scheme->model->fluids; k++)
    if (TFEOSCavitates(scheme->model->eos[k])) sound = PetscMax(sound, scheme->model->eos[k]->vapour.a);
  for (PetscInt p = 0; p < (scheme->shape.aligned ? 1 : metrics->points); p++) {
    TFLanes sum = {0};

    for (PetscInt axis = 0; axis < metrics->dim; axis++) sum += metrics->axes[p * metrics->dim + axis].length;
    perWidth = TFMax(sum * metrics->perJacobian[p], perWidth);
  }
  return sound * perWidth;
}

/* For its volume, the subcell at the centre of a sphere has 3/2 of the outer face that one on an axis has. This gives
   that factor, which falls to 1 further out. */
static TFLanes Focusing(const TFScheme *scheme)
{
  TFLanes a[3], b[3];

  TFShapePosition(&scheme->shape, (PetscReal[]){0, 0, 0}, a);
  TFShapePosition(&scheme->shape, (PetscReal[]){1 / (PetscReal)scheme->element.basis.subcells, 0, 0}, b);
  return 3 * *b * (*a + *b) / (2 * (*a * *a + *a * *b + *b * *b));
}

TFLanes TFLimitStep(const TFScheme *scheme, const TFMetrics *metrics, const TFLanes q[], TFLanes speed,
                    TFStepCause causes[TF_LANES])
{
  const PetscReal courant = TFSchemeCourantNumber(scheme);
  TFLanes diffusive = {0}, conductive = {0}, capillary = {0};

  if (TFModelCavitates(scheme->model)) speed = TFMax(SoundOfLiquids(scheme, metrics), speed);
  if (scheme->model->geometry == TF_SPHERICAL) speed *= Focusing(scheme);
  if (scheme->model->diffusing.count > (PetscInt)scheme->model->conducts)
    diffusive = courant * DiffusiveRate(scheme, metrics, PETSC_FALSE, q);
  if (scheme->model->conducts) conductive = courant * DiffusiveRate(scheme, metrics, PETSC_TRUE, q);
  diffusive = TFMax(conductive, diffusive);
  if (scheme->model->surfaceTension > 0) capillary = courant * CapillaryRate(scheme, metrics);
  for (int l = 0; l < TF_LANES; l++) {
    causes[l] = capillary[l] > speed[l] ? TF_BY_TENSION : TF_BY_WAVES;
    if (diffusive[l] > PetscMax(capillary[l], speed[l]))
      causes[l] = diffusive[l] > conductive[l] ? TF_BY_DIFFUSION : TF_BY_CONDUCTION;
  }
  return TFSqrt(speed * speed + capillary * capillary) + diffusive;
}
