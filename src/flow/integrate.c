/* The integrals of a solution that a caller can ask for. */
#include "flow/quadrature.h"

enum { MASS, MOMENTUM = MASS + TF_MAX_FLUIDS, ENERGY = MOMENTUM + 3, CURL, PASSIVE };

TFLanes TFEnergyAt(TFModel model, const TFQuadraturePoint *point, TFThermo thermo[])
{
  TFLanes energy = point->unfitted;
  TFMixture mixture;

  if (model->caloric) model->ops->mixtures(model, 1, model->vars, point->q, &mixture);
  for (PetscInt k = 0; model->caloric && k < model->fluids; k++)
    thermo[k] = (TFThermo){.p = mixture.pressure, .a = mixture.a[k]};
  for (PetscInt k = 0; !model->caloric && k < model->fluids; k++) {
    const TFLanes *rho = &TFValues(&point->state, model->fields->of[k].rho);
    const TFLanes *u = &TFValues(&point->state, model->fields->of[k].u);

    if (model->mass[k] < 0) continue;
    model->eos[k]->ops->evaluate(model->eos[k], 1, rho, &thermo[k]);
    energy += point->q[model->mass[k]] * (thermo[k].h - thermo[k].p / *rho + 0.5 * TFDot(3, u, u));
  }
  return model->energy >= 0 ? point->q[model->energy] : energy;
}

static PetscErrorCode Totals(TFFlow flow, TFIntegrand *integrand, const TFQuadraturePoint *point,
                             TFLanes terms[TF_MAX_TERMS])
{
  TFModel model = flow->model;
  TFThermo thermo[TF_MAX_FLUIDS];
  TFLanes potential = {0};

  PetscFunctionBeginHot;
  (void)integrand;
  for (PetscInt d = 0; d < model->dim; d++) potential -= model->gravity.value[d] * point->x[d];
  for (PetscInt k = 0; k < model->fluids; k++)
    if (model->mass[k] >= 0) terms[MASS + k] = point->q[model->mass[k]];
  terms[ENERGY] = TFEnergyAt(model, point, thermo) + TFModelDensity(model, point->q) * potential;
  TFCopy(model->passives, point->q + TFModelActive(model), terms + PASSIVE);
  for (PetscInt d = 0; model->momentum >= 0 && d < model->dim; d++) terms[MOMENTUM + d] = point->q[model->momentum + d];
  terms[CURL] = point->curlSquared;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowIntegrate(TFFlow flow, Vec U, TFIntegrals *integrals)
{
  TFIntegrand integrand = {.terms = Totals, .needsCurl = PETSC_TRUE};
  PetscReal totals[TF_MAX_TERMS];

  PetscFunctionBegin;
  PetscCall(TFIntegrate(flow, U, &integrand, totals));
  PetscCall(TFModelCheckGravity(flow->model));
  *integrals = (TFIntegrals){.energy = totals[ENERGY], .curl = sqrt(totals[CURL])};
  PetscCall(PetscArraycpy(integrals->mass, totals + MASS, TF_MAX_FLUIDS));
  PetscCall(PetscArraycpy(integrals->passive, totals + PASSIVE, TF_MAX_FURTHER));
  PetscCall(PetscArraycpy(integrals->momentum, totals + MOMENTUM, 3));
  PetscCall(TFFlowTroubledShare(flow, U, &integrals->troubled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PRESENCE is the volume in which a phase is more than round-off. A share of the domain would overlook a bubble. */
enum { VOLUME, PRESENCE, CENTRE, VELOCITY = CENTRE + 3, PHASE_TERMS = VELOCITY + 3 };

static PetscErrorCode Moments(TFFlow flow, TFIntegrand *integrand, const TFQuadraturePoint *point,
                              TFLanes terms[TF_MAX_TERMS])
{
  PetscFunctionBeginHot;
  (void)integrand;
  for (PetscInt k = 0; k < flow->model->fluids; k++, terms += PHASE_TERMS) {
    const TFLanes alpha = TFFractions(flow->model->fields, &point->state, k);
    const TFLanes *u = &TFValues(&point->state, flow->model->fields->of[k].u);

    terms[VOLUME] = alpha;
    terms[PRESENCE] = TFSelect(alpha > TF_SLACK, TFSplat(1), TFSplat(0));
    for (PetscInt d = 0; d < flow->mesh->dim; d++) {
      terms[CENTRE + d] = alpha * point->centroid[d];
      terms[VELOCITY + d] = alpha * u[d];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowIntegratePhases(TFFlow flow, Vec U, TFPhaseIntegrals phases[])
{
  TFIntegrand integrand = {.terms = Moments};
  PetscReal totals[TF_MAX_TERMS];

  PetscFunctionBegin;
  PetscCall(TFIntegrate(flow, U, &integrand, totals));
  for (PetscInt k = 0; k < flow->model->fluids; k++) {
    const PetscReal *own = totals + k * PHASE_TERMS;

    phases[k] = (TFPhaseIntegrals){.volume = own[VOLUME]};
    for (int d = 0; own[PRESENCE] > 0 && own[VOLUME] > 0 && d < 3; d++) {
      phases[k].centre[d] = own[CENTRE + d] / own[VOLUME];
      phases[k].velocity[d] = own[VELOCITY + d] / own[VOLUME];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SquaredErrors(TFFlow flow, TFIntegrand *integrand, const TFQuadraturePoint *point,
                                    TFLanes terms[TF_MAX_TERMS])
{
  const TFFields *fields = flow->model->fields;

  PetscFunctionBeginHot;
  for (int l = 0; l < TF_LANES; l++) {
    TFState exact;

    PetscCall(TFProblemEvaluate(flow->problem, integrand->t,
                                (PetscReal[]){point->x[0][l], point->x[1][l], point->x[2][l]}, &exact,
                                integrand->complaint));
    for (PetscInt k = 0; flow->model->energy < 0 && k < fields->fluids; k++)
      PetscCall(TFEOSEvaluate(flow->model->eos[k], TFValue(&exact, fields->of[k].rho),
                              &TFValue(&exact, fields->of[k].p), NULL, NULL));
    for (PetscInt k = 0; flow->model->caloric && k < fields->fluids; k++)
      if (TFModelUsesField(flow->model, fields->of[k].temperature))
        PetscCall(TFEOSEvaluateAtPressure(flow->model->eos[k], TFValue(&exact, fields->of[k].rho),
                                          TFValue(&exact, fields->of[k].p), NULL, NULL,
                                          &TFValue(&exact, fields->of[k].temperature)));
    for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
      terms[f][l] = PetscSqr(((const TFLanes *)&point->state)[f][l] - ((PetscReal *)&exact)[f]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowComputeError(TFFlow flow, PetscReal t, Vec U, TFState *error, PetscBool *known)
{
  TFIntegrand integrand = {.terms = SquaredErrors, .t = t};
  PetscReal totals[TF_MAX_TERMS];

  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  *known = flow->problem->exact;
  if (!*known) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFIntegrate(flow, U, &integrand, totals));
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_USER_INPUT, integrand.complaint));
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) ((PetscReal *)error)[f] = sqrt(totals[f]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A troubled cell's polynomial has the mean of its subcells, so the nodes serve for all cells. */
PetscErrorCode TFFlowCreateCellAverages(TFFlow flow, Vec U, Vec *averages)
{
  const PetscReal *solution;
  TFElement *element;
  PetscReal *means;
  PetscInt vars;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckVec(flow, U));
  element = &flow->scheme->element;
  vars = flow->model->vars;
  PetscCall(VecCreate(flow->mesh->comm, averages));
  PetscCall(VecSetSizes(*averages, flow->mesh->cells * vars, PETSC_DETERMINE));
  PetscCall(VecSetBlockSize(*averages, vars));
  PetscCall(VecSetType(*averages, VECSTANDARD));
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(VecGetArrayWrite(*averages, &means));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFLanes sum[TF_MAX_VARIABLES] = {0}, volume = {0};

    TFSchemeSelect(flow->scheme, &batch, TF_VOLUME | TF_POSITIONS);
    TFBatchLoad(&batch, element->size, solution, element->state);
    for (PetscInt i = 0; i < element->nodes; i++) {
      const TFLanes weight =
          element->weights[i] * element->metrics.jacobian[i] * TFMeasure(flow, element->metrics.position[3 * i]);

      volume += weight;
      for (PetscInt v = 0; v < vars; v++) sum[v] += weight * element->state[i * vars + v];
    }
    for (PetscInt v = 0; v < vars; v++) sum[v] /= volume;
    TFBatchStore(&batch, vars, sum, means);
  }
  PetscCall(VecRestoreArrayWrite(*averages, &means));
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}
