/* A model's diffusive flux, and Newton's stress on the mixture's velocity as one such. */
#include "model/series.h"

static void Identity(TFModel model, PetscInt n, TFGradient gradients[])
{
  (void)model, (void)n, (void)gradients;
}

PetscErrorCode TFModelAddDiffusion(TFModel model, PetscInt first, PetscInt count)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)model);
  const char *type = ((PetscObject)model)->type_name;
  PetscInt vector = 0;

  PetscFunctionBegin;
  PetscCheck(model->ops->diffused, comm, PETSC_ERR_SUP, "The model '%s' lacks the operation diffused", type);
  PetscCheck(first >= 0 && count >= 1 && count <= TF_MAX_DIFFUSING && first + count <= model->vars, comm,
             PETSC_ERR_ARG_OUTOFRANGE, "The model '%s' can let 1 to %d of the variables that it has added diffuse",
             type, TF_MAX_DIFFUSING);
  if (model->parity[first] == TF_VECTOR) vector = model->dim;
  for (PetscInt c = 0; c < PetscMax(count, vector); c++)
    PetscCheck(c < count && model->parity[first + c] == (c < vector ? TF_VECTOR : TF_SCALAR), comm, PETSC_ERR_SUP,
               "The diffusing variables of the model '%s' must be scalars, after at most one whole vector", type);
  model->diffusing.first = first;
  model->diffusing.count = count;
  if (!model->ops->stress) model->ops->stress = Identity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

TF_INLINE void Traction(PetscInt dim, TFModel model, const TFNormal *normal, TFLanes values[])
{
  const TFLanes perArea = TFReciprocal(normal->length * normal->length);
  TFGradient gradient;

  for (PetscInt c = 0; c < model->diffusing.count; c++)
    TF_EACH (d, dim) gradient.of[c][d] = values[c] * normal->n[d];
  gradient.hoop = TFSplat(0);
  model->ops->stress(model, 1, &gradient);
  for (PetscInt c = 0; c < model->diffusing.count; c++) values[c] = perArea * TFDot(dim, gradient.of[c], normal->n);
}

void TFModelTraction(TFModel model, const TFNormal *normal, TFLanes values[])
{
  TF_WITH_DIM(model->dim, Traction, model, normal, values);
}

/* Of at most TF_SIDE_BY_SIDE points, in the cheapest way that the model has. */
static void FindAlphas(TFModel model, PetscInt n, const TFLanes q[], TFLanes alpha[][TF_MAX_FLUIDS])
{
  const PetscInt known = model->fluids - 1;

  if (model->fractions >= known || (known == 1 && model->primitive[0] == TF_STATE_INDEX(alpha1)))
    for (PetscInt i = 0; i < n; i++) TFCopy(known, q + i * model->vars, alpha[i]);
  else if (model->form != TF_PLAIN_FORM) {
    TFMixture mixtures[TF_SIDE_BY_SIDE];

    model->ops->mixtures(model, n, model->vars, q, mixtures);
    for (PetscInt i = 0; i < n; i++) TFCopy(known, mixtures[i].alpha, alpha[i]);
  } else {
    TFStates states[TF_SIDE_BY_SIDE];

    model->ops->tostates(model, n, q, states);
    for (PetscInt i = 0; i < n; i++)
      for (PetscInt k = 0; k < known; k++) alpha[i][k] = TFFractions(model->fields, &states[i], k);
  }
}

static void MixViscosities(TFModel model, PetscInt n, const TFLanes q[], TFDiffused diffused[])
{
  const TFInSeries series = TFInSeriesOf(model->fluids, model->viscosity);

  for (PetscInt first = 0; first < n; first += TF_SIDE_BY_SIDE) {
    const PetscInt count = PetscMin(TF_SIDE_BY_SIDE, n - first);
    TFLanes alphas[TF_SIDE_BY_SIDE][TF_MAX_FLUIDS];

    FindAlphas(model, count, q + first * model->vars, alphas);
    for (PetscInt i = 0; i < count; i++)
      diffused[first + i].coefficient = TFMeanInSeries(model->fluids, &series, alphas[i]);
  }
}

void TFDiffusedVelocities(TFModel model, PetscInt n, const TFLanes q[], TFDiffused diffused[])
{
  for (PetscInt i = 0; i < n; i++) {
    const TFLanes *point = q + i * model->vars, density = TFModelDensity(model, point);
    const TFLanes perDensity = TFReciprocal(density);

    for (PetscInt d = 0; d < model->dim; d++) diffused[i].value[d] = point[model->momentum + d] * perDensity;
    diffused[i].coefficient = TFSplat(model->viscosity[0]);
    diffused[i].capacity = density;
  }
  for (PetscInt k = 1; k < model->fluids; k++)
    if (model->viscosity[k] != model->viscosity[0]) {
      MixViscosities(model, n, q, diffused);
      break;
    }
}

/* With Stokes's hypothesis: there is no bulk viscosity. */
TF_INLINE void NewtonsStress(PetscInt dim, PetscReal power, PetscInt n, TFGradient gradients[])
{
  for (TFGradient *g = gradients; g < gradients + n; g++) {
    TFLanes swelling = power * g->hoop;

    TF_EACH (d, dim) swelling += g->of[d][d];
    swelling *= 2.0 / 3;
    g->hoop = 2 * g->hoop - swelling;
    TF_EACH (c, dim) {
      g->of[c][c] = 2 * g->of[c][c] - swelling;
      TF_EACH (d, c) g->of[c][d] = g->of[d][c] = g->of[c][d] + g->of[d][c];
    }
  }
}

static void Stress(TFModel model, PetscInt n, TFGradient gradients[])
{
  TF_WITH_DIM(model->dim, NewtonsStress, (PetscReal)TFModelRadialPower(model), n, gradients);
}

PetscErrorCode TFModelAddViscosity(TFModel model)
{
  PetscFunctionBegin;
  PetscCheck(PetscMax(model->mass[0], model->mass[1]) >= 0 && model->momentum >= 0, PetscObjectComm((PetscObject)model),
             PETSC_ERR_ARG_WRONGSTATE, "The model '%s' must name its masses and its momentum to get a viscosity",
             ((PetscObject)model)->type_name);
  if (TFModelMostViscosity(model) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  model->ops->diffused = TFDiffusedVelocities;
  model->ops->stress = Stress;
  PetscCall(TFModelAddDiffusion(model, model->momentum, model->dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}
