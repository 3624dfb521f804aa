/* The storage of the hybrid scheme. */
#include "limiter/mortars.h"

static PetscErrorCode AddPool(TFHybrid *hybrid, PetscInt members, PetscInt size, TFPool *pool)
{
  hybrid->pools[hybrid->poolCount++] = pool;
  return TFPoolCreate(members, size, pool);
}

static PetscErrorCode CreatePools(TFHybrid *hybrid)
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const TFMesh *mesh = hybrid->scheme->mesh;
  TFPool *const sets[] = {&hybrid->spoilt, &hybrid->failing, &hybrid->onSubcells, &hybrid->onNodes, &hybrid->missing};

  PetscFunctionBegin;
  PetscCall(AddPool(hybrid, mesh->cells, subgrid->size, &hybrid->projected));
  PetscCall(AddPool(hybrid, mesh->ownSides, hybrid->limiter->layers * subgrid->faceSubcells * subgrid->grid.vars,
                    &hybrid->rims));
  PetscCall(AddPool(hybrid, mesh->cells, subgrid->size, &hybrid->after));
  if (hybrid->scheme->model->relaxing.count) PetscCall(AddPool(hybrid, mesh->cells, subgrid->size, &hybrid->unrelaxed));
  if (TFModelRefits(hybrid->scheme->model))
    PetscCall(AddPool(hybrid, mesh->cells, subgrid->subcells * hybrid->scheme->model->fluids * TF_LANES_IN(TFParcel),
                      &hybrid->unfitted));
  PetscCall(AddPool(hybrid, mesh->cells, subgrid->subcells, &hybrid->marks));
  PetscCall(AddPool(hybrid, mesh->ownSides, hybrid->faceSize, &hybrid->traces));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(sets); i++) PetscCall(AddPool(hybrid, mesh->cells, 0, sets[i]));
  hybrid->byLayers =
      (PetscBool)(TFLimiterIsOn(hybrid->limiter) && !hybrid->limiter->ops->holds && !hybrid->limiter->capillary);
  for (PetscInt face = 0; hybrid->byLayers && face < 2 * mesh->dim; face++)
    PetscCall(AddPool(hybrid, mesh->cells, 0, &hybrid->lenders[face]));
  PetscCall(PetscCalloc3(mesh->cells, &hybrid->status, mesh->cells, &hybrid->beside, mesh->cutSides, &hybrid->traded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLayers(TFHybrid *hybrid)
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const TFMesh *mesh = hybrid->scheme->mesh;
  const PetscInt layers = hybrid->limiter->layers, points = subgrid->faceSubcells;
  PetscInt *place;

  PetscFunctionBegin;
  PetscCall(TFHaloCreate(mesh, 1, &hybrid->statuses));
  PetscCall(TFLayersCreate(mesh, subgrid->grid.n, layers, subgrid->grid.vars, &hybrid->layers));
  for (PetscInt depth = 0; depth < layers; depth++) TFLayersUseGrid(&hybrid->layers, depth, 0, depth);
  hybrid->layers.spare = &hybrid->projected;
  hybrid->layers.rims = &hybrid->rims;
  PetscCall(TFLayersCreate(mesh, subgrid->grid.n, 1, hybrid->scheme->model->traceSize, &hybrid->faces));
  hybrid->faces.pool = &hybrid->traces;
  hybrid->faces.ofSides = PETSC_TRUE;
  PetscCall(PetscMalloc1(2 * mesh->dim * layers * points, &hybrid->layerPlaces));
  place = hybrid->layerPlaces;
  for (PetscInt face = 0; face < 2 * mesh->dim; face++)
    for (PetscInt depth = 1; depth <= layers; depth++)
      for (PetscInt p = 0; p < points; p++)
        *place++ = hybrid->offsets[subgrid->onFace[face * points + p]] +
                   (face % 2 ? depth : -depth) * hybrid->patch.stride[face / 2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateWorkSpace(TFHybrid *hybrid)
{
  const TFSubgrid *subgrid = hybrid->subgrid;
  const PetscInt dim = subgrid->grid.dim, vars = subgrid->grid.vars, subcells = subgrid->subcells,
                 layers = hybrid->limiter->layers;
  TFPatch *patch = &hybrid->patch;
  size_t padded = vars, first = 0;

  PetscFunctionBegin;
  *patch = (TFPatch){
      .model = hybrid->scheme->model, .shape = &hybrid->scheme->shape, .n = subgrid->grid.n, .capacity = subcells};
  for (PetscInt d = 0; d < dim; d++, padded *= patch->n + 2 * layers) {
    patch->stride[d] = (PetscInt)padded;
    first += layers * padded;
  }
  PetscCall(PetscMalloc2(subcells, &hybrid->everySubcell, subcells, &hybrid->offsets));
  for (PetscInt s = 0, n = patch->n; s < subcells; s++) {
    hybrid->everySubcell[s] = s;
    hybrid->offsets[s] = s % n * patch->stride[0] + s / n % n * patch->stride[1] + s / (n * n) * patch->stride[2];
  }
  PetscCall(TFReadAheadCreate(3 * TF_LANES, sizeof(TFLanes) * (2 * subgrid->size + 2 * dim * hybrid->faceSize),
                              &hybrid->ahead));
  PetscCall(TFAlignedCalloc(sizeof(TFNormal) * 2 * dim * subcells, &hybrid->normals));
  PetscCall(TFLanesCalloc(padded, &hybrid->padded));
  PetscCall(TFLanesCalloc(3 * subcells, &hybrid->position));
  PetscCall(TFLanesCalloc(subcells, &hybrid->perVolume));
  PetscCall(TFLanesCalloc(subcells, &hybrid->firstOrder));
  PetscCall(TFLanesCalloc(hybrid->faceSize, &hybrid->inner));
  PetscCall(TFLanesCalloc(hybrid->faceSize, &hybrid->outer));
  PetscCall(TFLanesCalloc(subgrid->size, &hybrid->fluctuations));
  PetscCall(TFLanesCalloc(subgrid->size, &hybrid->opposite));
  PetscCall(TFLanesCalloc(subcells, &hybrid->expansion));
  PetscCall(TFLanesCalloc(2 * dim, &hybrid->continued));
  if (TFSubgridIsRadial(subgrid)) PetscCall(TFLanesCalloc(2 * dim * subcells, &hybrid->areas));
  if (hybrid->unfitted.size) PetscCall(TFLanesCalloc(hybrid->unfitted.size, &hybrid->parcels));
  if (hybrid->band) PetscCall(TFLanesCalloc(2 * dim * subcells, &hybrid->laplace));
  if (TFModelDiffuses(patch->model)) {
    PetscCall(TFAlignedCalloc(sizeof(TFDiffused) * subcells, &hybrid->diffused));
    PetscCall(TFAlignedCalloc(sizeof(TFGradient) * subcells, &hybrid->stresses));
  }
  PetscCall(TFLanesCalloc(subgrid->size, &hybrid->stiffStart));
  PetscCall(TFLanesCalloc(subgrid->size, &hybrid->records));
  PetscCall(TFLanesCalloc(2 * dim * subcells * patch->model->traceSize, &patch->traces));
  PetscCall(TFLanesCalloc(subgrid->size, &patch->predicted));
  patch->averages = hybrid->padded + first;
  patch->continued = hybrid->continued;
  patch->laplace = hybrid->laplace;
  patch->offsets = hybrid->offsets;
  patch->ahead = &hybrid->ahead;
  patch->position = hybrid->position;
  patch->perVolume = hybrid->perVolume;
  patch->normals = hybrid->normals;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindThinnest(TFHybrid *hybrid)
{
  const TFMesh *mesh = hybrid->scheme->mesh;
  const TFMetrics *metrics = &hybrid->scheme->element.metrics;
  TFLanes most = {0};

  PetscFunctionBegin;
  TF_FOR_BATCHES (batch, mesh->sweep, mesh->cells) {
    TFSchemeSelect(hybrid->scheme, &batch, TF_VOLUME);
    for (PetscInt i = 0; i < metrics->points * mesh->dim; i++)
      most = TFMax(metrics->axes[i].length * metrics->perJacobian[i / mesh->dim], most);
    if (!hybrid->scheme->shape.mapped) break;
  }
  for (int l = 0; l < TF_LANES; l++) hybrid->perWidth = PetscMax(hybrid->perWidth, most[l] * hybrid->subgrid->grid.n);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &hybrid->perWidth, 1, MPIU_REAL, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHybridCreate(TFDetector *detector, TFLimiter limiter, TFHybrid *hybrid)
{
  TFSubgrid *subgrid = detector->subgrid;
  const PetscInt faceSize = subgrid->faceSubcells * subgrid->scheme->model->traceSize;

  PetscFunctionBegin;
  *hybrid = (TFHybrid){
      .scheme = subgrid->scheme, .subgrid = subgrid, .detector = detector, .limiter = limiter, .faceSize = faceSize};
  PetscCall(CreatePools(hybrid));
  PetscCall(TFBandCreate(subgrid, limiter, &hybrid->band));
  PetscCall(TFMortarsCreate(subgrid, &hybrid->mortars));
  if (!TFLimiterIsOn(limiter)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateWorkSpace(hybrid));
  PetscCall(CreateLayers(hybrid));
  PetscCall(FindThinnest(hybrid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFHybridDestroy(TFHybrid *hybrid)
{
  void *const arrays[] = {&hybrid->normals,    &hybrid->padded,     &hybrid->position,     &hybrid->perVolume,
                          &hybrid->firstOrder, &hybrid->inner,      &hybrid->outer,        &hybrid->fluctuations,
                          &hybrid->opposite,   &hybrid->stiffStart, &hybrid->patch.traces, &hybrid->patch.predicted,
                          &hybrid->expansion,  &hybrid->continued,  &hybrid->areas,        &hybrid->diffused,
                          &hybrid->stresses,   &hybrid->laplace,    &hybrid->records,      &hybrid->parcels};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < hybrid->poolCount; i++) PetscCall(TFPoolDestroy(hybrid->pools[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(arrays); i++) PetscCall(TFAlignedFree(arrays[i]));
  PetscCall(TFBandDestroy(&hybrid->band));
  PetscCall(TFMortarsDestroy(&hybrid->mortars));
  PetscCall(TFHaloDestroy(&hybrid->statuses));
  PetscCall(TFLayersDestroy(&hybrid->layers));
  PetscCall(TFLayersDestroy(&hybrid->faces));
  PetscCall(PetscFree3(hybrid->status, hybrid->beside, hybrid->traded));
  PetscCall(PetscFree2(hybrid->everySubcell, hybrid->offsets));
  PetscCall(PetscFree(hybrid->ahead.memory));
  PetscCall(PetscFree(hybrid->layerPlaces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
