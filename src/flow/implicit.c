/* Hands a solution from one stepper to the other. */
#include "flow/flow.h"

PetscErrorCode TFFlowSetPressureSolver(TFFlow flow, KSP ksp)
{
  PetscFunctionBegin;
  flow->hasStepper = PETSC_TRUE;
  if (ksp == (flow->allmach ? flow->allmach->ksp : NULL)) PetscFunctionReturn(PETSC_SUCCESS);
  flow->surveyed = flow->trusted = PETSC_FALSE;
  PetscCall(TFAllMachDestroy(&flow->allmach));
  TFPoolReset(&flow->previous.pool, flow->subgrid.size);
  if (ksp) PetscCall(TFAllMachCreate(&flow->hybrid, ksp, &flow->allmach));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFFlowFindPressures(TFFlow flow, const TFLanes averages[], TFLanes pressures[])
{
  for (PetscInt s = 0; s < flow->subgrid.subcells; s++) {
    TFMixture mixture;

    flow->model->ops->mixtures(flow->model, 1, flow->model->vars, averages + s * flow->model->vars, &mixture);
    pressures[s] = mixture.pressure;
  }
}

/* The step goes by the equations of state alone. A model whose fluids fill a subcell otherwise would be misread. */
static PetscBool FitsItsFluids(TFFlow flow, const TFLanes averages[], const TFLanes pressures[])
{
  TFLanes volumes[TF_MAX_FLUIDS];
  TFMask fits = ~(TFMask){0};

  for (PetscInt s = 0; s < flow->subgrid.subcells; s++, averages += flow->model->vars)
    fits &= TFAbs(TFVolumesAt(TFLayoutOf(flow->model).fluids, flow->model, averages, pressures[s], volumes).volume -
                  1) < TF_MIST_EFFECT;
  return (PetscBool)!TFAny(~fits);
}

static PetscErrorCode AddPressures(TFFlow flow, Vec U, TFPool *all)
{
  TFSubgrid *subgrid = &flow->subgrid;
  char message[TF_MESSAGE_SIZE] = "";
  const PetscReal *solution;

  PetscFunctionBegin;
  TFPoolReset(all, subgrid->size + subgrid->subcells);
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++) PetscCall(TFPoolAdd(all, cell));
  PetscCall(VecGetArrayRead(U, &solution));
  TF_FOR_BATCHES (batch, NULL, flow->mesh->cells) {
    TFSubgridLoad(subgrid, &batch, &flow->current.pool, solution);
    TFFlowFindPressures(flow, subgrid->averages, subgrid->weighted);
    TFPoolStore(all, &batch, 0, subgrid->size, subgrid->averages);
    TFPoolStore(all, &batch, subgrid->size, subgrid->subcells, subgrid->weighted);
    if (!message[0] &&
        !TFAny(TFModelAnyBad(flow->model, subgrid->subcells, flow->model->vars, subgrid->averages, TF_LAST_SLACK)) &&
        !FitsItsFluids(flow, subgrid->averages, subgrid->weighted))
      TFAppend(sizeof message, message,
               "-ts_type allmach cannot take this state of the model '%s': at its pressure, the equations of state do "
               "not let the fluids fill their space",
               ((PetscObject)flow->model)->type_name);
  }
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscCall(TFFailIfAny(flow->mesh->comm, PETSC_ERR_SUP, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An explicit step finds the pressure from the masses, so those of a liquid must give the solved one. */
static PetscErrorCode DropPressures(TFFlow flow, Vec U, TFPool *fitted)
{
  TFSubgrid *subgrid = &flow->subgrid;
  TFElement *element = &flow->scheme->element;
  const TFPool *pool = &flow->current.pool;
  PetscReal *solution;

  PetscFunctionBegin;
  TFPoolReset(fitted, subgrid->size);
  for (PetscInt i = 0; TFLimiterIsOn(flow->limiter) && i < pool->count; i++)
    PetscCall(TFPoolAdd(fitted, pool->cell[i]));
  PetscCall(VecGetArray(U, &solution));
  TF_FOR_BATCHES (batch, pool->cell, pool->count) {
    TFSubgridSelect(subgrid, &batch, 0);
    TFPoolLoad(pool, &batch, 0, subgrid->size, subgrid->averages);
    TFPoolLoad(pool, &batch, subgrid->size, subgrid->subcells, subgrid->weighted);
    for (PetscInt s = 0; s < subgrid->subcells; s++)
      TFFitToPressure(flow->model, subgrid->weighted[s], subgrid->averages + s * flow->model->vars);
    if (fitted->count) TFPoolStore(fitted, &batch, 0, subgrid->size, subgrid->averages);
    TFSubgridReconstruct(subgrid, element->state);
    TFBatchStore(&batch, element->size, element->state, solution);
  }
  PetscCall(VecRestoreArray(U, &solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSuitStepper(TFFlow flow, Vec U)
{
  PetscFunctionBegin;
  if (!flow->hasStepper || !flow->allmach == !TFFlowHasPressures(flow, &flow->current.pool))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall((flow->allmach ? AddPressures : DropPressures)(flow, U, &flow->other.pool));
  TFPoolSwap(&flow->current.pool, &flow->other.pool);
  TFPoolReset(&flow->other.pool, 0);
  flow->other.version = (TFVersion){0};
  flow->current.pace = (TFPace){0};
  PetscCall(TFFlowMarkCurrent(flow, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}
