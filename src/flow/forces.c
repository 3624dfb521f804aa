/* The force and moment on each boundary, and the masses through it, as means over a step. */
#include "flow/flow.h"
#include "dg/boundary_fluxes.h"
#include "flow/sum.h"

/* A step of this share of the stable one has the fluxes of its start. Any implicit step has the pressure of its start,
   but so short a one would magnify what the solver has left in the last. */
#define INSTANT 1e-6

/* Groups inside the mesh, and periodic ones, get no entry. */
static PetscErrorCode ListBoundaries(const TFMesh *mesh, TFBoundaryForces *forces)
{
  PetscInt *entry;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(1 + mesh->partCount, &forces->entryOfPart, 1 + mesh->partCount, &forces->names));
  entry = forces->entryOfPart + 1;
  for (PetscInt i = 0; i < mesh->boundarySides; i++) {
    const TFAcross side = TFSideOnBoundary(mesh, i);

    entry[TFMeshPartOf(mesh, side.cell, side.face)] = 1;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, entry - 1, 1 + (int)mesh->partCount, MPIU_INT, MPI_MAX, mesh->comm));
  for (PetscInt part = -1; part < mesh->partCount; part++) {
    entry[part] = entry[part] ? forces->count++ : -1;
    if (entry[part] >= 0) forces->names[entry[part]] = part < 0 ? (TFPartName){"unnamed", ""} : mesh->partNames[part];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowTrackForces(TFFlow flow)
{
  PetscFunctionBegin;
  PetscCall(TFFlowSetUp(flow));
  if (flow->scheme->boundaryFluxes) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(flow, flow->model->momentum >= 0, "-tf_forces", "the model '%s' names no variable as its momentum",
                ((PetscObject)flow->model)->type_name);
  PetscCall(ListBoundaries(flow->mesh, &flow->forces));
  PetscCall(PetscCalloc1(flow->forces.count, &flow->forces.last.means));
  PetscCall(PetscCalloc1(flow->forces.count, &flow->forces.retaken.means));
  PetscCall(PetscCalloc1(flow->mesh->boundarySides + 1, &flow->scheme->boundaryFluxes)); /* NULL would mean "off" */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowReleaseForces(TFFlow flow)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(flow->forces.entryOfPart, flow->forces.names));
  PetscCall(PetscFree(flow->forces.last.means));
  PetscCall(PetscFree(flow->forces.retaken.means));
  if (flow->scheme) PetscCall(PetscFree(flow->scheme->boundaryFluxes));
  flow->forces = (TFBoundaryForces){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSumForces(TFFlow flow)
{
  const TFMesh *mesh = flow->mesh;
  TFBoundaryForces *forces = &flow->forces;
  TFSum *sums;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(forces->count * TF_LOADS_SIZE, &sums));
  for (PetscInt i = 0; i < mesh->boundarySides; i++) {
    const TFAcross side = TFSideOnBoundary(mesh, i);
    TFSum *sum = sums + forces->entryOfPart[1 + TFMeshPartOf(mesh, side.cell, side.face)] * TF_LOADS_SIZE;

    for (PetscInt k = 0; k < TF_LOADS_SIZE; k++) TFSumAdd(&sum[k], ((PetscReal *)&flow->scheme->boundaryFluxes[i])[k]);
  }
  PetscCall(TFSumsTotal(mesh->comm, forces->count * TF_LOADS_SIZE, sums, (PetscReal *)forces->last.means));
  PetscCall(PetscFree(sums));
  forces->last.known = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowFindInstantForces(TFFlow flow, PetscReal t, Vec U)
{
  const PetscReal *solution;
  Vec trial;

  PetscFunctionBegin;
  PetscCall(TFFlowSurvey(flow, t, U));
  PetscCall(VecGetArrayRead(U, &solution));
  PetscCall(PetscArraycpy(flow->scheme->previous, solution, (size_t)flow->mesh->cells * flow->scheme->element.size));
  PetscCall(VecRestoreArrayRead(U, &solution));
  PetscCall(TFTroubledCopy(&flow->current, &flow->previous));
  PetscCall(VecDuplicate(U, &trial));
  PetscCall(TFFlowRetakeStep(
      flow, t, (flow->allmach && flow->current.pace.last > 0 ? 0.5 : INSTANT) * TFFlowStableStep(flow), trial));
  PetscCall(VecDestroy(&trial));
  PetscCall(TFModelSetTime(flow->model, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt TFFlowFirstMoment(TFFlow flow)
{
  if (flow->model->geometry != TF_CARTESIAN || flow->mesh->dim == 1) return 3;
  return flow->mesh->dim == 2 ? 2 : 0;
}

void TFMomentAbout(const TFLoads *loads, const PetscReal centre[3], PetscReal moment[3])
{
  memcpy(moment, loads->moment, sizeof loads->moment);
  TFAddMoment((PetscReal[]){-centre[0], -centre[1], -centre[2]}, loads->force, moment);
}

static PetscErrorCode FindLoads(TFFlow flow, const char name[], TFLoads *result)
{
  char known[TF_MESSAGE_SIZE / 2] = "";
  PetscInt fits = 0;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  PetscAssertPointer(name, 2);
  PetscCheck(flow->forces.last.known, PetscObjectComm((PetscObject)flow), PETSC_ERR_ARG_WRONGSTATE,
             "Forces are known once TSADERDG or TSALLMACH has taken a step after TFFlowTrackForces()");
  for (PetscInt i = 0; i < flow->forces.count; i++) {
    const TFPartName *names = &flow->forces.names[i];

    TFAppend(sizeof known, known, "%s%s", i ? ", " : "", names->name);
    if (strcasecmp(name, names->name) != 0 && (!name[0] || strcmp(name, names->number) != 0)) continue;
    *result = flow->forces.last.means[i];
    fits++;
  }
  PetscCheck(fits > 0, PetscObjectComm((PetscObject)flow), PETSC_ERR_ARG_WRONG,
             "The grid has no boundary '%s'; it has %s", name, known[0] ? known : "none");
  PetscCheck(fits == 1, PetscObjectComm((PetscObject)flow), PETSC_ERR_ARG_WRONG,
             "The name '%s' fits several boundaries; give the group's number", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetForces(TFFlow flow, const char name[], TFForces *result)
{
  TFLoads loads = {0};

  PetscFunctionBegin;
  PetscAssertPointer(result, 3);
  PetscCall(FindLoads(flow, name, &loads));
  PetscCall(PetscArraycpy(result->force, loads.force, 3));
  PetscCall(PetscArraycpy(result->outflow, loads.outflow, TF_MAX_FLUIDS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetMoment(TFFlow flow, const char name[], const PetscReal centre[], PetscReal moment[])
{
  PetscReal about[3] = {0};
  TFLoads loads = {0};

  PetscFunctionBegin;
  PetscAssertPointer(moment, 4);
  PetscCall(FindLoads(flow, name, &loads));
  PetscCheck(TFFlowFirstMoment(flow) < 3, PetscObjectComm((PetscObject)flow), PETSC_ERR_SUP,
             "There are no moments in 1D or in a radial geometry");
  if (centre) PetscCall(PetscArraycpy(about, centre, flow->mesh->dim));
  TFMomentAbout(&loads, about, moment);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowGetHeat(TFFlow flow, const char name[], PetscReal *heat)
{
  TFLoads loads = {0};

  PetscFunctionBegin;
  PetscAssertPointer(heat, 3);
  PetscCall(FindLoads(flow, name, &loads));
  *heat = loads.heat;
  PetscFunctionReturn(PETSC_SUCCESS);
}
