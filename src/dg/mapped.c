/* The model's volume terms on mapped cells, between derivatives and fluxes along the cell's own axes. */
#include "dg/element.h"

/* The nodes that are turned at a time, into and out of arrays that stay in the first cache. */
#define NODES TF_SIDE_BY_SIDE

/* For each listed variable: out[r] = the sum over c of matrix[r][c] in[c], where the matrix has the axes as its rows,
   or as its columns. The arrays are [direction][node][variable], with the given strides between directions. */
TF_INLINE void Turn(PetscInt dim, PetscBool byColumns, const TFVariableList *list, PetscInt n, size_t vars,
                    const TFNormal *axes, const TFLanes *restrict in, size_t inStride, TFLanes *restrict out,
                    size_t outStride)
{
  for (PetscInt i = 0; i < n; i++, in += vars, out += vars, axes += dim) {
    TFLanes matrix[3][3];

    TF_EACH (r, dim)
      TF_EACH (c, dim) matrix[r][c] = byColumns ? axes[c].n[r] : axes[r].n[c];
    for (const PetscInt *v = list->index, *end = v + list->count; v < end; v++) {
      TFLanes along[3];

      TF_EACH (c, dim) along[c] = in[c * inStride + *v];
      TF_EACH (r, dim) out[r * outStride + *v] = TFDot(dim, matrix[r], along);
    }
  }
}

static void SubtractConstant(PetscInt first, PetscInt n, size_t vars, TFLanes constant[3][TF_MAX_VARIABLES],
                             TFLanes flux[])
{
  for (int d = 0; d < 3; d++, flux += n * vars) {
    if (first == 0) memcpy(constant[d], flux, sizeof(TFLanes) * vars);
    for (size_t i = 0; i < n * vars; i++) flux[i] -= constant[d][i % vars];
  }
}

TF_INLINE void Volume(PetscInt dim, TFElement *element, PetscBool onlyDivergence, TFLanes q[])
{
  TFModel model = element->model;
  const size_t vars = model->vars, size = element->size;
  TFLanes gradient[3 * NODES * TF_MAX_VARIABLES], flux[3 * NODES * TF_MAX_VARIABLES], constant[3][TF_MAX_VARIABLES];

  for (PetscInt first = 0; first < element->nodes; first += NODES) {
    const PetscInt n = PetscMin(NODES, element->nodes - first);
    const TFNormal *axes = element->metrics.axes + first * dim;

    /* This gives the Jacobian times the derivatives along x, y and z. */
    Turn(dim, PETSC_TRUE, &element->gradients, n, vars, axes, element->gradient + first * vars, size, gradient,
         n * vars);
    TFElementVolume(element, first, n, q, gradient, flux);
    TF_EACH (d, dim)
      for (PetscInt k = 0; k < element->zeroFluxes[d].count; k++)
        for (PetscInt i = 0; i < n; i++) flux[(d * n + i) * vars + element->zeroFluxes[d].index[k]] = TFSplat(0);
    if (TFElementSubtractsConstant(element, onlyDivergence)) SubtractConstant(first, n, vars, constant, flux);
    Turn(dim, PETSC_FALSE, &element->fluxes, n, vars, axes, flux, n * vars, element->flux + first * vars, size);
  }
  TFCountFlops((double)(element->nodes * (element->gradients.count + element->fluxes.count) * dim * (2 * dim - 1)));
}

void TFElementMappedVolume(TFElement *element, PetscBool onlyDivergence, TFLanes q[])
{
  TF_WITH_DIM(element->grid.dim, Volume, element, onlyDivergence, q);
}
