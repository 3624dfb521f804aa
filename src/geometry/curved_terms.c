/* Computing the metric terms of curved cells, once. */
#include "geometry/curved.h"
#include "basis/tensor.h"

/* In the plane, the normals are derivatives of the map. The Jacobians are the map's own in any dimension. */
static void DifferentiateMap(TFCurvedTerms *terms, const TFShape *shape)
{
  const PetscInt dim = terms->dim, nodes = terms->nodes;

  for (PetscInt p = 0; p < nodes; p++) {
    TFNormal axes[3];
    PetscReal xi[3];

    TFGridPoint(dim, terms->basis->n, terms->basis->nodes, p, xi);
    TFShapeAxes(shape, xi, axes, &terms->loaded[dim * dim * nodes + p]);
    for (PetscInt axis = 0; axis < dim; axis++) TFCopy(dim, axes[axis].n, terms->loaded + (axis * nodes + p) * dim);
  }
}

/* In space they are products, of too high a degree. But they are also the curl of x cross grad x / 2, which may be
   interpolated first (Kopriva 2006). On Lobatto points, that takes nothing for a face but the face itself. */
static void TakeCurl(TFCurvedTerms *terms, const TFShape *shape, const PetscReal lobatto[], TFLanes work[])
{
  const PetscInt n = terms->basis->n, size = 3 * terms->nodes;
  TFLanes *potentials = work, *atNodes = work + 3 * size, *scratch = atNodes + size;
  PetscReal toNodes[TF_MAX_NODES * TF_MAX_NODES];
  TFShape local = *shape;

  for (PetscInt i = 0; i < n; i++) TFLagrangeValues(n, lobatto, terms->basis->nodes[i], toNodes + i * n);
  for (int d = 0; d < 3; d++) local.coefficient[d] = TFSplat(0); /* a far origin would only add round-off */
  for (PetscInt p = 0; p < terms->nodes; p++) {
    TFLanes x[3], tangent[3];
    PetscReal xi[3];

    TFGridPoint(3, n, lobatto, p, xi);
    TFShapePosition(&local, xi, x);
    for (int axis = 0; axis < 3; axis++) {
      TFShapeTangent(&local, axis, xi, tangent);
      for (int d = 0; d < 3; d++)
        potentials[axis * size + 3 * p + d] =
            0.5 * (x[(d + 1) % 3] * tangent[(d + 2) % 3] - x[(d + 2) % 3] * tangent[(d + 1) % 3]);
    }
  }
  memset(terms->loaded, 0, sizeof(TFLanes) * 3 * size);
  for (int k = 0; k < 3; k++) {
    TFResample((TFGrid){3, n, 3}, n, toNodes, potentials + k * size, scratch, atNodes);
    for (int turn = 1; turn < 3; turn++) {
      const int i = (k + turn) % 3, j = 3 - i - k;

      TFContract(n, n, terms->basis->derivative, TFIntPower(n, 2 - j), 3 * TFIntPower(n, j), atNodes, scratch);
      for (PetscInt e = 0; e < size; e++) terms->loaded[i * size + e] += turn == 1 ? scratch[e] : -scratch[e];
    }
  }
}

static TFMask IsInsideOut(const TFCurvedTerms *terms, TFLanes work[])
{
  const TFBasis *basis = terms->basis;
  const PetscInt dim = terms->dim, subcells = TFIntPower(basis->subcells, dim);
  const TFLanes *jacobian = terms->loaded + dim * dim * terms->nodes;
  TFMask bad = {0};

  TFResample((TFGrid){dim, basis->n, 1}, basis->subcells, basis->project, jacobian, work + subcells, work);
  for (PetscInt p = 0; p < terms->nodes; p++) bad |= ~(jacobian[p] > 0);
  for (PetscInt s = 0; s < subcells; s++) bad |= ~(work[s] > 0);
  return bad;
}

/* A leaf of a forest has a piece of its root's polynomials. Its own would not agree with those of a coarser neighbour.
 */
static void CutToLeaf(const TFCurvedTerms *terms, const TFCellKey *key, int lane)
{
  const PetscInt dim = terms->dim, n = terms->basis->n, normals = dim * dim * terms->nodes;
  const PetscReal width = 1 / (PetscReal)(1 << key->level);
  PetscReal matrix[TF_MAX_NODES][TF_MAX_NODES], line[TF_MAX_NODES];

  for (PetscInt d = 0; key->level && d < dim; d++) {
    for (PetscInt i = 0; i < n; i++)
      TFLagrangeValues(n, terms->basis->nodes, width * ((PetscReal)key->at[d] + terms->basis->nodes[i]), matrix[i]);
    for (PetscInt block = 0, step; block < normals + terms->nodes; block += n * step) {
      step = TFIntPower(n, d) * (block < normals ? dim : 1);
      for (TFLanes *x = terms->loaded + block; x < terms->loaded + block + step; x++) {
        for (PetscInt j = 0; j < n; j++) line[j] = x[j * step][lane] * (block < normals && d == 0 ? 1 : width);
        for (PetscInt i = 0; i < n; i++) {
          PetscReal sum = 0;

          for (PetscInt j = 0; j < n; j++) sum += matrix[i][j] * line[j];
          x[i * step][lane] = sum;
        }
      }
    }
  }
}

static PetscErrorCode Compute(const TFMesh *mesh, TFCurvedTerms *terms)
{
  PetscReal lobatto[TF_MAX_NODES];
  char message[TF_MESSAGE_SIZE] = "";
  TFLanes *work;
  TFShape shape;

  PetscFunctionBegin;
  PetscCall(TFLobattoPoints(terms->basis->n, lobatto));
  PetscCall(TFLanesCalloc(18 * terms->nodes + 3 * TFIntPower(terms->basis->subcells, mesh->dim), &work));
  TF_FOR_BATCHES (batch, NULL, mesh->cells) {
    TFBatch roots = batch;
    TFMask bad;

    for (int l = 0; mesh->forest && l < TF_LANES; l++) roots.cell[l] = mesh->keys[batch.cell[l]].root;
    TFBatchShape(&roots, TFMeshGrid(mesh), &shape);
    DifferentiateMap(terms, &shape);
    if (mesh->dim == 3) TakeCurl(terms, &shape, lobatto, work);
    for (int l = 0; mesh->forest && l < TF_LANES; l++) CutToLeaf(terms, &mesh->keys[batch.cell[l]], l);
    TFBatchStore(&batch, TFCurvedTermsSize(mesh->dim, terms->nodes), terms->loaded, terms->kept);
    bad = IsInsideOut(terms, work);
    for (int l = 0; l < batch.count; l++)
      if (bad[l] && !message[0]) TFMeshExplainTangle(mesh, batch.cell[l], message);
  }
  PetscCall(TFAlignedFree(&work));
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCurvedTermsCreate(const TFMesh *mesh, const TFBasis *basis, TFCurvedTerms **result)
{
  const PetscInt dim = mesh->dim, nodes = TFIntPower(basis->n, dim), size = TFCurvedTermsSize(dim, nodes);
  const PetscInt room = dim * TFIntPower(basis->subcells + 1, dim);
  TFCurvedTerms *terms;

  PetscFunctionBegin;
  *result = NULL;
  if (mesh->order == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(result));
  terms = *result;
  *terms = (TFCurvedTerms){.dim = dim, .nodes = nodes, .basis = basis, .cell = {-1}};
  for (PetscInt s = 0; s <= basis->subcells; s++)
    TFLagrangeValues(basis->n, basis->nodes, (PetscReal)s / (PetscReal)basis->subcells, terms->edges + s * basis->n);
  PetscCall(TFAlignedCalloc(sizeof(PetscReal) * mesh->cells * size, &terms->kept));
  PetscCall(TFLanesCalloc(size + 2 * room, &terms->loaded));
  for (int k = 0; k < 2; k++) terms->scratch[k] = terms->loaded + size + k * room;
  PetscCall(Compute(mesh, terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFCurvedTermsDestroy(TFCurvedTerms **terms)
{
  PetscFunctionBegin;
  if (!*terms) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFAlignedFree(&(*terms)->kept));
  PetscCall(TFAlignedFree(&(*terms)->loaded));
  PetscCall(PetscFree(*terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}
