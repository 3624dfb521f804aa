/* From the box of a checkpoint to that of the run. Each new subcell gets the exact average of the old polynomials and
   subcells over it, which conserves every variable and widens a jump by no more than that subcell. */
#include "import/overlap.h"

static TFRemap RemapOf(const TFStored *stored, TFFlow flow)
{
  const PetscInt subcells = 2 * flow->degree + 1;

  return (TFRemap){stored,
                   flow->mesh,
                   stored->dim,
                   stored->model->vars,
                   subcells,
                   TFModelRadialPower(flow->model),
                   (size_t)TFIntPower(PetscMax(subcells, stored->basis.subcells), stored->dim) * TF_MAX_VARIABLES};
}

static PetscBool HasAdmissiblePieces(const TFRemap *remap, PetscInt cell)
{
  PetscReal *volumes = TFRemapWork(remap, SUM), *q = TFRemapWork(remap, PIECES);
  TFCellPair pair = {0};
  TFCellBlock block;

  TFIndicesOf(remap->dim, remap->stored->number[cell], NULL, remap->stored->box, pair.old);
  block = TFRemapOverlapped(remap, pair.old, PETSC_FALSE);
  for (PetscInt i = 0; i < block.total; i++) {
    TFIndicesOf(remap->dim, i, block.first, block.count, pair.new);
    TFRemapIntersect(remap, &pair, cell, volumes);
    for (PetscInt s = 0; s < TFIntPower(remap->subcells, remap->dim); s++) {
      for (PetscInt v = 0; volumes[s] > 0 && v < remap->vars; v++) q[s * remap->vars + v] /= volumes[s];
      if (volumes[s] > 0 && !TFStoredIsAdmissible(remap->stored, q + s * remap->vars)) return PETSC_FALSE;
    }
  }
  return PETSC_TRUE;
}

/* The limiter has checked a polynomial only on its own subcells. One that strays within them is replaced by them. */
PetscErrorCode TFRemapSetUp(TFStored *stored, TFFlow flow, PetscBool *possible)
{
  const TFRemap remap = RemapOf(stored, flow);
  const TFMesh *mesh = flow->mesh;

  PetscFunctionBegin;
  *possible = (PetscBool)(stored->box[0] && TFMeshIsBox(mesh) && !mesh->forest);
  if (!*possible) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < mesh->dim; d++) {
    PetscCall(TFPlanesCreate(mesh->box[d], mesh->lower[d], mesh->upper[d], &stored->new[d]));
    if (mesh->planes[d]) PetscCall(PetscArraycpy(stored->new[d].at, mesh->planes[d], mesh->box[d] + 1));
  }
  PetscCall(PetscMalloc1(ARRAYS * remap.room, &stored->work));
  for (PetscInt cell = 0; cell < stored->cells; cell++) {
    if (TFPoolHas(&stored->troubled, cell) || HasAdmissiblePieces(&remap, cell)) continue;
    PetscCall(TFPoolAdd(&stored->troubled, cell));
    TFRemapApply(&remap, stored->basis.subcells, stored->basis.n, stored->basis.project,
                 stored->nodal + (size_t)cell * stored->nodalSize, TFPoolRecord(&stored->troubled, cell));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The averages over a new cell's subcells, and the volumes that they stand for. */
static PetscErrorCode Average(const TFRemap *remap, PetscInt newCell, PetscReal averages[], PetscReal volumes[],
                              PetscBool *rough)
{
  const TFStored *stored = remap->stored;
  const PetscInt subcells = TFIntPower(remap->subcells, remap->dim), vars = remap->vars;
  PetscReal *pieces = TFRemapWork(remap, PIECES), *parts = volumes + subcells;
  TFCellPair pair = {0};
  TFCellBlock block;

  PetscFunctionBeginHot;
  PetscCall(PetscArrayzero(averages, subcells * vars));
  PetscCall(PetscArrayzero(volumes, subcells));
  TFIndicesOf(remap->dim, TFMeshNumberInBox(remap->mesh, newCell), NULL, remap->mesh->box, pair.new);
  block = TFRemapOverlapped(remap, pair.new, PETSC_TRUE);
  for (PetscInt i = 0, cell; i < block.total; i++) {
    TFIndicesOf(remap->dim, i, block.first, block.count, pair.old);
    PetscCall(PetscFindInt(pair.old[0] + stored->box[0] * (pair.old[1] + stored->box[1] * pair.old[2]), stored->cells,
                           stored->number, &cell));
    if (cell < 0) continue; /* the volumes then stay zero, and the state is refused as not finite */
    TFRemapIntersect(remap, &pair, cell, parts);
    for (PetscInt j = 0; j < subcells * vars; j++) averages[j] += pieces[j];
    for (PetscInt s = 0; s < subcells; s++) volumes[s] += parts[s];
    if (TFPoolHas(&stored->troubled, cell)) *rough = PETSC_TRUE;
  }
  for (PetscInt j = 0; j < subcells * vars; j++) averages[j] /= volumes[j / vars];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a radial geometry, shifts a polynomial until its mean over the body of revolution is that of the subcells. */
static void MatchMeans(const TFRemap *remap, TFFlow flow, PetscInt cell, const PetscReal averages[],
                       const PetscReal volumes[], PetscReal nodal[])
{
  const TFElement *element = &flow->scheme->element;
  PetscReal wanted[TF_MAX_VARIABLES] = {0}, found[TF_MAX_VARIABLES] = {0}, volume = 0, weights = 0, x[3];

  for (PetscInt s = 0; s < flow->subgrid.subcells; volume += volumes[s++])
    for (PetscInt v = 0; v < remap->vars; v++) wanted[v] += volumes[s] * averages[s * remap->vars + v];
  for (PetscInt i = 0; i < element->nodes; i++) {
    PetscReal weight;

    TFMeshPosition(remap->mesh, cell, element->metrics.xi[i], x);
    weights += weight = element->weights[i] * pow(x[0], (double)remap->power);
    for (PetscInt v = 0; v < remap->vars; v++) found[v] += weight * nodal[i * remap->vars + v];
  }
  for (PetscInt j = 0; j < element->nodes * remap->vars; j++)
    nodal[j] += wanted[j % remap->vars] / volume - found[j % remap->vars] / weights;
}

/* Through the states. The density filter would change the mass of a trace, so the masses are carried over. */
static PetscErrorCode Convert(TFModel from, TFModel to, PetscInt n, const PetscReal in[], PetscReal out[])
{
  TFState states[TF_CHUNK];

  PetscFunctionBeginHot;
  if (!strcmp(((PetscObject)from)->type_name, ((PetscObject)to)->type_name))
    PetscFunctionReturn(PetscArraycpy(out, in, n * to->vars));
  for (PetscInt i = 0; i < n; i += TF_CHUNK) {
    PetscCall(TFModelToStates(from, PetscMin(TF_CHUNK, n - i), in + i * from->vars, states));
    for (PetscInt j = 0; j < PetscMin(TF_CHUNK, n - i); j++) TFTranslateState(from->fields, to->fields, &states[j]);
    PetscCall(TFModelToConserved(to, PetscMin(TF_CHUNK, n - i), states, out + i * to->vars));
  }
  for (PetscInt k = 0; k < to->fluids; k++)
    for (PetscInt i = 0; from->mass[k] >= 0 && to->mass[k] >= 0 && i < n; i++)
      out[i * to->vars + to->mass[k]] = in[i * from->vars + from->mass[k]];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFRemapCell(const TFStored *stored, TFFlow flow, PetscInt cell, PetscReal nodal[], PetscReal averages[],
                           PetscBool *rough)
{
  const TFElement *element = &flow->scheme->element;
  const TFRemap remap = RemapOf(stored, flow);
  PetscReal *sum = TFRemapWork(&remap, SUM), *volumes = TFRemapWork(&remap, VOLUMES), *old = TFRemapWork(&remap, NODAL);
  TFRemap plain = remap;

  PetscFunctionBeginHot;
  *rough = PETSC_FALSE;
  plain.power = 0;
  PetscCall(Average(&plain, cell, sum, volumes, rough));
  TFRemapApply(&remap, element->basis.n, remap.subcells, element->basis.reconstruct, sum, old);
  if (remap.power) {
    PetscCall(Average(&remap, cell, sum, volumes, rough));
    MatchMeans(&remap, flow, cell, sum, volumes, old);
  }
  PetscCall(Convert(stored->model, flow->model, element->nodes, old, nodal));
  PetscCall(Convert(stored->model, flow->model, flow->subgrid.subcells, sum, averages));
  PetscFunctionReturn(PETSC_SUCCESS);
}
