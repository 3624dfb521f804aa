/* Which cells the band has. */
#include "forces/band.h"

/* A subcell's gas bears part of Laplace's jump. With the tension over the subcell's width far beyond this multiple of
   the gas's stiffness, a drop shakes itself apart. A meniscus sucks at the gas, which bears far less. */
#define MOST_STRAIN  50
#define MOST_SUCTION 4
/* The warning advises a speed of sound this far above its limit, as it shows two digits. */
#define ADVISED 1.1

/* The passes reach a few subcells from the surface, across corners too. */
enum { OUTSIDE, AT_CORNER, AT_FACE, AT_SURFACE };

static void ListNeighbours(TFBand *band)
{
  const TFSubgrid *subgrid = band->subgrid;
  const PetscInt faces = 2 * subgrid->grid.dim;

  for (PetscInt face = 0; face < faces; face++) {
    for (PetscInt s = 0; s < subgrid->subcells; s++)
      band->across[s * faces + face] = s + (face % 2 ? 1 : -1) * TFIntPower(subgrid->grid.n, face / 2);
    for (PetscInt p = face * subgrid->faceSubcells; p < (face + 1) * subgrid->faceSubcells; p++)
      band->across[subgrid->onFace[p] * faces + face] = subgrid->subcells + p;
  }
  for (PetscInt k = 0; k < TF_BAND_READS; k++)
    for (PetscInt p = 0; p < subgrid->faceSubcells; p++)
      band->beyond[k * subgrid->faceSubcells + p] = (PetscInt)(band->read[k] - band->read[0]) + p;
}

PetscErrorCode TFBandWarnIfSoft(const TFSubgrid *subgrid)
{
  const TFMesh *mesh = subgrid->scheme->mesh;
  TFModel model = subgrid->scheme->model;
  PetscReal volume = 1 / ((PetscReal)TFMeshGrid(mesh)->globalCells * (PetscReal)subgrid->subcells), most = MOST_STRAIN,
            jump;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < mesh->dim; d++) volume *= (mesh->upper[d] - mesh->lower[d]) / TFMeshRefinement(mesh);
  jump = model->surfaceTension / pow(volume, 1 / (PetscReal)mesh->dim);
  for (PetscInt part = 0; part < mesh->partCount; part++)
    if (TFProblemContactSlope(subgrid->scheme->problem, part) != 0) most = MOST_SUCTION;
  for (int k = 0; model->energy < 0 && k < model->fluids; k++) {
    const TFReference *phase = TFEOSReference(model->eos[k]);

    if (jump > most * phase->rho * phase->a * phase->a)
      PetscCall(TFWarn((PetscObject)model,
                       "phase %d is too soft for this surface tension, and the surface may not settle; raise its speed "
                       "of sound to %.2g",
                       k + 1, ADVISED * sqrt(jump / (most * phase->rho))));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindOpenSides(const TFMesh *mesh, PetscBool *open)
{
  int any = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->boundarySides; i++) {
    const TFAcross side = TFSideOnBoundary(mesh, i);

    any |= !TFConditionHas(TFLinkOf(mesh, side.cell, side.face)->condition, TF_WETS);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, mesh->comm));
  *open = (PetscBool)any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFBandCreate(TFSubgrid *subgrid, TFLimiter limiter, TFBand **result)
{
  const TFMesh *mesh = subgrid->scheme->mesh;
  const PetscInt faces = 2 * mesh->dim, subcells = subgrid->subcells, onFaces = faces * subgrid->faceSubcells;
  TFBand *band;

  PetscFunctionBegin;
  if (subgrid->scheme->model->surfaceTension == 0) PetscFunctionReturn(PETSC_SUCCESS);
  TFCheckOption(limiter, limiter->capillary, "-tf_limiter_type",
                "'%s' cannot balance -tf_model_surface_tension; use sharp", ((PetscObject)limiter)->type_name);
  PetscCall(TFAlignedCalloc(sizeof(TFBand), result));
  band = *result;
  band->subgrid = subgrid;
  band->inwardsAt = (TF_BAND_NORMAL + mesh->dim) * subcells;
  band->stencilsAt = band->inwardsAt + mesh->dim * onFaces;
  band->laplaceAt = band->stencilsAt + (mesh->mapped ? TF_LANES_IN(TFStencil) * faces * subcells : 0);
  PetscCall(TFPoolCreate(mesh->cells, band->laplaceAt + faces * subcells, &band->cells));
  PetscCall(PetscMalloc4(mesh->ownSides, &band->range, mesh->cells, &band->nearness, faces * subcells, &band->across,
                         TF_BAND_READS * subgrid->faceSubcells, &band->beyond));
  PetscCall(TFHaloCreate(mesh, 2, &band->rangeHalo));
  PetscCall(TFHaloCreate(mesh, 1, &band->nearnessHalo));
  PetscCall(TFLayersCreate(mesh, subgrid->grid.n, TF_BAND_READS, 1, &band->layers));
  band->layers.pool = &band->cells;
  PetscCall(TFLanesCalloc(TF_BAND_READS * (subcells + onFaces), &band->read[0]));
  for (int k = 1; k < TF_BAND_READS; k++) band->read[k] = band->read[k - 1] + subcells + onFaces;
  PetscCall(TFLanesCalloc(faces * subcells, &band->written));
  PetscCall(TFAlignedCalloc(sizeof(TFStencil) * faces * subcells, &band->stencils));
  ListNeighbours(band);
  PetscCall(FindOpenSides(mesh, &band->open));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFBandDestroy(TFBand **pointer)
{
  TFBand *band = *pointer;

  PetscFunctionBegin;
  if (!band) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFPoolDestroy(&band->cells));
  PetscCall(PetscFree4(band->range, band->nearness, band->across, band->beyond));
  PetscCall(TFHaloDestroy(&band->rangeHalo));
  PetscCall(TFHaloDestroy(&band->nearnessHalo));
  PetscCall(TFLayersDestroy(&band->layers));
  PetscCall(TFAlignedFree(&band->read[0]));
  PetscCall(TFAlignedFree(&band->written));
  PetscCall(TFAlignedFree(&band->stencils));
  PetscCall(TFAlignedFree(pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the first fluid's share at the reference densities, which is nearly its volume fraction. A NULL list stands for
 * all points. */
static void RangeOf(TFModel model, const PetscReal q[], PetscInt count, const PetscInt list[], PetscReal range[2])
{
  PetscReal ratio[TF_MAX_FLUIDS];

  for (PetscInt k = 0; k < model->fluids; k++) ratio[k] = (*model->eos)->rho0 / model->eos[k]->rho0;
  range[0] = PETSC_MAX_REAL;
  range[1] = -PETSC_MAX_REAL;
  for (PetscInt i = 0; i < count; i++) {
    const PetscReal *mass = q + (list ? list[i] : i) * model->vars + model->fractions;
    PetscReal share = 0;

    for (PetscInt k = 0; k < model->fluids; k++) share += ratio[k] * mass[k];
    share = *mass / share;
    range[0] = PetscMin(range[0], share);
    range[1] = PetscMax(range[1], share);
  }
}

/* Also marks the cells that the surface passes through. */
static void FindRanges(TFBand *band, const TFPool *troubled, const PetscReal solution[])
{
  const TFSubgrid *subgrid = band->subgrid;
  const TFScheme *scheme = subgrid->scheme;
  const PetscInt faces = 2 * subgrid->grid.dim;

  for (PetscInt cell = 0; cell < scheme->mesh->cells; cell++) {
    const PetscReal *averages = TFPoolHas(troubled, cell) ? TFPoolRecord(troubled, cell) : NULL;
    PetscReal whole[2];

    if (averages) RangeOf(scheme->model, averages, subgrid->subcells, NULL, whole);
    else RangeOf(scheme->model, solution + (size_t)cell * scheme->element.size, scheme->element.nodes, NULL, whole);
    band->nearness[cell] = whole[1] - whole[0] > TF_BAND_TOUCHED ? AT_SURFACE : OUTSIDE;
    for (PetscInt face = 0; face < faces; face++) {
      PetscReal *range = band->range[cell * faces + face];

      if (averages)
        RangeOf(scheme->model, averages, subgrid->faceSubcells, subgrid->onFace + face * subgrid->faceSubcells, range);
      else memcpy(range, whole, sizeof whole);
    }
  }
}

static PetscErrorCode MarkJumpsOnFaces(TFBand *band)
{
  const TFMesh *mesh = band->subgrid->scheme->mesh;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->cutSides; i++)
    PetscCall(PetscArraycpy(TFHaloSent(&band->rangeHalo, i), band->range[mesh->cut[i]], 2));
  PetscCall(TFHaloBegin(&band->rangeHalo));
  PetscCall(TFHaloEnd(&band->rangeHalo));
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
      const TFAcross across = TFAcrossFace(mesh, cell, face);
      const PetscReal *own = band->range[TFSideOf(mesh, cell, face)];
      const PetscReal *beyond = across.kind == TF_ACROSS_CUT ? TFHaloAcross(&band->rangeHalo, &across)
                                                             : band->range[TFSideOf(mesh, across.cell, across.face)];

      if (PetscMax(own[1], beyond[1]) - PetscMin(own[0], beyond[0]) > TF_BAND_TOUCHED)
        band->nearness[cell] = AT_SURFACE;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TradeNearness(TFBand *band)
{
  const TFMesh *mesh = band->subgrid->scheme->mesh;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < mesh->cutSides; i++) band->nearnessHalo.sent[i] = band->nearness[TFSideAtCut(mesh, i).cell];
  PetscCall(TFHaloBegin(&band->nearnessHalo));
  PetscCall(TFHaloEnd(&band->nearnessHalo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a nearness to the cells outside that have at least so many nearer neighbours. */
static PetscErrorCode Widen(TFBand *band, int nearness, PetscInt neighbours)
{
  const TFMesh *mesh = band->subgrid->scheme->mesh;

  PetscFunctionBegin;
  PetscCall(TradeNearness(band));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    PetscInt nearer = 0;

    if (band->nearness[cell] != OUTSIDE) continue;
    for (PetscInt face = 0; face < 2 * mesh->dim; face++) nearer += TFBandNearnessAcross(band, cell, face) > nearness;
    if (nearer >= neighbours) band->nearness[cell] = nearness;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFBandFind(TFBand *band, const TFPool *troubled, const PetscReal solution[], PetscBool held[])
{
  PetscFunctionBegin;
  FindRanges(band, troubled, solution);
  PetscCall(MarkJumpsOnFaces(band));
  PetscCall(Widen(band, AT_FACE, 1));
  PetscCall(Widen(band, AT_CORNER, 2));
  PetscCall(TradeNearness(band));
  TFPoolClear(&band->cells);
  for (PetscInt cell = 0; cell < band->subgrid->scheme->mesh->cells; cell++) {
    if (band->nearness[cell] != OUTSIDE) PetscCall(TFPoolAdd(&band->cells, cell));
    if (band->nearness[cell] == AT_SURFACE) held[cell] = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFBandLoadLaplace(const TFBand *band, const TFBatch *batch, PetscInt count, const PetscInt subcells[],
                       TFLanes laplace[])
{
  const PetscInt capacity = band->subgrid->subcells, size = 2 * band->subgrid->grid.dim * capacity;

  for (int l = 0; l < TF_LANES; l++) {
    const PetscReal *jumps =
        TFPoolHas(&band->cells, batch->cell[l]) ? TFPoolRecord(&band->cells, batch->cell[l]) + band->laplaceAt : NULL;

    for (PetscInt face = 0; face < size; face += capacity)
      for (PetscInt i = 0; i < count; i++) laplace[face + i][l] = jumps ? jumps[face + subcells[i]] : 0;
  }
}
