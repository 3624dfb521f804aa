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

TF_INLINE void Volume(PetscInt dim, TFElement *element, TFLanes q[])
{
  TFModel model = element->model;
  const size_t vars = model->vars, size = element->size;
  TFLanes gradient[3 * NODES * TF_MAX_VARIABLES], flux[3 * NODES * TF_MAX_VARIABLES];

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
    for (PetscInt d = 0; !element->aliasing.known && d < dim; d++)
      TFCopy(n * (PetscInt)vars, flux + d * n * vars, element->gradient + d * size + first * vars);
    Turn(dim, PETSC_FALSE, &element->fluxes, n, vars, axes, flux, n * vars, element->flux + first * vars, size);
  }
  TFCountFlops((double)(element->nodes * (element->gradients.count + element->fluxes.count) * dim * (2 * dim - 1)));
}

void TFElementMappedVolume(TFElement *element, TFLanes q[])
{
  TF_WITH_DIM(element->grid.dim, Volume, element, q);
}
