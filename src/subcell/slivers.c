/* The weight between the curved or warped faces of subcells and their chords. */
#include "subcell/slivers.h"
#include "model/model.h"

/* Together the slivers are what the subcell has more than the polygon of its corners. */
PetscErrorCode TFWeighSlivers(const TFPatch *patch)
{
  TFModel model = patch->model;
  PetscReal gravity[3];

  PetscFunctionBeginHot;
  PetscCall(TFModelGravityAt(model, patch->t + patch->dt / 2, gravity));
  for (PetscInt i = 0; i < patch->count; i++) {
    TFLanes *momentum = patch->predicted + i * model->vars + model->momentum, across[2][2], polygon, mass;

    for (int axis = 0; axis < 2; axis++)
      for (int d = 0; d < 2; d++)
        across[axis][d] = 0.5 * (patch->normals[(2 * axis + 1) * patch->capacity + i].n[d] -
                                 patch->normals[2 * axis * patch->capacity + i].n[d]);
    polygon = (across[0][0] * across[1][1] - across[0][1] * across[1][0]) * patch->perVolume[i] / (PetscReal)patch->n;
    mass = (1 - polygon) * TFModelDensity(model, TFPatchAverage(patch, i));
    for (int d = 0; d < 2; d++) momentum[d] -= patch->dt * gravity[d] * mass;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How far the face of subcell p lies beyond its chord on average, which is two thirds of a parabola's height. */
static void FindBulge(const TFSubgrid *subgrid, PetscInt face, PetscInt p, TFLanes bulge[2])
{
  bulge[0] = bulge[1] = TFSplat(0);
  for (int k = -1; k <= 1; k++) {
    PetscReal xi[3] = {0};
    TFLanes x[3];

    xi[face / 2] = (PetscReal)(face % 2);
    xi[1 - face / 2] = ((PetscReal)p + 0.5 * (1 + k)) / (PetscReal)subgrid->faceSubcells;
    TFShapePosition(&subgrid->scheme->shape, xi, x);
    for (int d = 0; d < 2; d++) bulge[d] += (k ? -1.0 / 3 : 2.0 / 3) * x[d];
  }
}

PetscErrorCode TFMovePressureToChords(const TFSubgrid *subgrid, PetscInt face, TFLanes *trace)
{
  const TFScheme *scheme = subgrid->scheme;
  TFModel model = scheme->model;
  PetscReal gravity[3];

  PetscFunctionBeginHot;
  PetscCall(TFModelGravityAt(model, scheme->t + scheme->dt / 2, gravity));
  for (PetscInt p = 0; p < subgrid->faceSubcells; p++, trace += model->traceSize) {
    TFLanes bulge[2];

    FindBulge(subgrid, face, p, bulge);
    TFTraceBulk(model->vars, trace)->pressure -=
        TFModelDensity(model, trace) * (gravity[0] * bulge[0] + gravity[1] * bulge[1]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFWeighSliversOnFace(const TFSubgrid *subgrid, PetscInt face, const TFFaces *faces)
{
  const TFScheme *scheme = subgrid->scheme;
  TFModel model = scheme->model;
  PetscReal gravity[3];

  PetscFunctionBeginHot;
  PetscCall(TFModelGravityAt(model, scheme->t + scheme->dt / 2, gravity));
  for (PetscInt p = 0; p < faces->count; p++) {
    TFLanes bulge[2], mass;

    FindBulge(subgrid, face, p, bulge);
    mass = TFDot(2, bulge, faces->normals[p].n) * TFModelDensity(model, faces->inner + p * model->traceSize);
    for (int d = 0; d < 2; d++) faces->toInner[p * model->vars + model->momentum + d] += gravity[d] * mass;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The covariance of two linear functions along an edge is a twelfth of the product of their changes. */
PetscErrorCode TFWeighWarpOnFace(const TFSubgrid *subgrid, PetscInt face, const TFFaces *faces)
{
  const TFScheme *scheme = subgrid->scheme;
  TFModel model = scheme->model;
  PetscReal gravity[3];

  PetscFunctionBeginHot;
  PetscCall(TFModelGravityAt(model, scheme->t + scheme->dt / 2, gravity));
  for (PetscInt p = 0; p < faces->count; p++)
    for (PetscInt axis = 0; axis < 3; axis++) {
      const PetscReal *centre = subgrid->metrics.faceXi[face * faces->count + p];
      TFLanes x[2][3], rise = {0};
      TFNormal normals[2];

      if (axis == face / 2) continue;
      for (int end = 0; end < 2; end++) {
        PetscReal xi[3] = {centre[0], centre[1], centre[2]};

        xi[axis] += (end - 0.5) / (PetscReal)subgrid->grid.n;
        TFShapePosition(&scheme->shape, xi, x[end]);
        TFShapeNormal(&scheme->shape, face, xi, &normals[end]);
      }
      for (int d = 0; d < 3; d++) rise += gravity[d] * (x[1][d] - x[0][d]);
      rise *= PetscSqr(scheme->shape.size) * TFModelDensity(model, faces->inner + p * model->traceSize);
      for (int d = 0; d < 3; d++)
        faces->toInner[p * model->vars + model->momentum + d] += rise * (normals[1].n[d] - normals[0].n[d]) / 12;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}
