/* The force on each boundary and the masses through it, as means over a step. */
#include "flow/flow.h"
#include "dg/boundary_fluxes.h"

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

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(forces->last.means, forces->count));
  for (PetscInt i = 0; i < mesh->boundarySides; i++) {
    const TFAcross side = TFSideOnBoundary(mesh, i);

    TFForcesAdd(1, &flow->scheme->boundaryFluxes[i],
                &forces->last.means[forces->entryOfPart[1 + TFMeshPartOf(mesh, side.cell, side.face)]]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, forces->last.means, (int)(forces->count * TF_FORCES_SIZE), MPIU_REAL,
                             MPI_SUM, mesh->comm));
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

PetscErrorCode TFFlowGetForces(TFFlow flow, const char name[], TFForces *result)
{
  char known[TF_MESSAGE_SIZE / 2] = "";
  PetscInt fits = 0;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(flow, TFFLOW_CLASSID, 1);
  PetscAssertPointer(name, 2);
  PetscAssertPointer(result, 3);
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
