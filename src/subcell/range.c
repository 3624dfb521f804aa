/* Bounds of a polynomial's subcell averages, without storing those. */
#include "subcell/subgrid.h"

/* Mirrored subcells have the averages `same` plus and minus `opposite`. The middle subcell is number n - 1. */
typedef struct {
  TFLanes same[TF_MAX_NODES], opposite[TF_MAX_NODES];
} Averages;

TF_INLINE Averages AveragesOfLine(PetscInt n, const TFFolded *restrict project, const TFLanes *x, size_t stride)
{
  TFLanes even[TF_MAX_NODES / 2], odd[TF_MAX_NODES / 2];
  Averages a;

  TFFoldLine(n, x, stride, even, odd);
  TF_EACH (s, n) {
    a.same[s] = TFRow(n - n / 2, project[s].even, even);
    a.opposite[s] = TFRow(n / 2, project[s].odd, odd);
  }
  return a;
}

/* Projects `count` lines that lie side by side, into rows of `count` entries. */
TF_INLINE void ProjectLines(PetscInt n, const TFFolded *restrict project, size_t count, size_t stride,
                            const TFLanes *restrict in, TFLanes *restrict out)
{
  for (const TFLanes *end = out + count; out < end; in += stride, out++) {
    const Averages a = AveragesOfLine(n, project, in, count * stride);

    TF_EACH (s, n - 1) {
      out[s * count] = a.same[s] + a.opposite[s];
      out[(2 * n - 2 - s) * count] = a.same[s] - a.opposite[s];
    }
    out[(n - 1) * count] = a.same[n - 1];
  }
}

TF_INLINE void RangeOfLines(PetscInt n, const TFFolded *restrict project, PetscInt count, size_t stride,
                            const TFLanes *restrict in, const TFLanes *restrict factor, TFLanes *least, TFLanes *most)
{
  TFLanes low = TFSplat(INFINITY), high = -low;

  for (const TFLanes *end = in + count * n * stride; in < end; in += n * stride) {
    const Averages a = AveragesOfLine(n, project, in, stride);
    TFLanes lineLow = factor ? a.same[n - 1] * factor[n - 1] : a.same[n - 1], lineHigh = lineLow;

    TF_EACH (s, n - 1) {
      TFLanes above = a.same[s] + TFAbs(a.opposite[s]), below = a.same[s] - TFAbs(a.opposite[s]);

      if (factor) {
        const TFLanes near = (a.same[s] + a.opposite[s]) * factor[s];
        const TFLanes far = (a.same[s] - a.opposite[s]) * factor[2 * n - 2 - s];

        above = TFMax(near, far);
        below = TFMin(near, far);
      }
      lineLow = TFMin(below, lineLow);
      lineHigh = TFMax(above, lineHigh);
    }
    low = TFMin(lineLow, low);
    high = TFMax(lineHigh, high);
    if (factor) factor += 2 * n - 1;
  }
  *least = low;
  *most = high;
}

/* One variable at a time, and the last axis first, so that the work stays in the first cache. */
TF_INLINE void Range(PetscInt n, const TFSubgrid *subgrid, PetscInt vars, const TFLanes nodal[], const TFLanes factor[],
                     TFLanes least[], TFLanes most[])
{
  const TFFolded *project = subgrid->scheme->element.basis.foldedProject;
  const PetscInt dim = subgrid->grid.dim, m = 2 * n - 1;
  TFLanes *planes = subgrid->scratch, *rows = dim == 3 ? planes + m * n * n : planes;

  for (PetscInt v = 0; v < vars; v++) {
    const TFLanes *lines = dim == 1 ? nodal + v : rows;
    const size_t stride = dim == 1 ? vars : 1;

    if (dim == 3) ProjectLines(n, project, n * n, vars, nodal + v, planes);
    for (PetscInt k = 0; k < subgrid->faceSubcells / m; k++)
      ProjectLines(n, project, n, dim == 3 ? 1 : vars, dim == 3 ? planes + k * n * n : nodal + v, rows + k * m * n);
    if (factor) RangeOfLines(n, project, subgrid->faceSubcells, stride, lines, factor, least + v, most + v);
    else RangeOfLines(n, project, subgrid->faceSubcells, stride, lines, NULL, least + v, most + v);
  }
  TFCountFlops((double)(vars * (subgrid->subcells - subgrid->scheme->element.nodes) * (2 * n * n + n)) /
               (double)(n - 1));
}

/* Each average is multiplied by its factor, unless that is NULL. */
static void RangeOfAverages(const TFSubgrid *subgrid, PetscInt vars, const TFLanes nodal[], const TFLanes factor[],
                            TFLanes least[], TFLanes most[])
{
  TF_WITH_NODES(subgrid->scheme->element.grid.n, Range, subgrid, vars, nodal, factor, least, most);
}

void TFSubgridRange(TFSubgrid *subgrid, const TFLanes nodal[], TFLanes least[], TFLanes most[])
{
  const TFElement *element = &subgrid->scheme->element;
  const PetscBool mapped = (PetscBool)!subgrid->scheme->shape.aligned;

  if (mapped) TFScalePoints(element->nodes, element->grid.vars, element->metrics.jacobian, nodal, subgrid->weighted);
  RangeOfAverages(subgrid, element->grid.vars, mapped ? subgrid->weighted : nodal, mapped ? subgrid->perJacobian : NULL,
                  least, most);
}

TF_INLINE void RangeOfPoints(PetscInt vars, PetscInt n, const TFLanes *restrict q, TFLanes *restrict least,
                             TFLanes *restrict most)
{
  TFLanes low[TF_MAX_VARIABLES] = {0}, high[TF_MAX_VARIABLES] = {0};

  TF_EACH (v, vars) low[v] = high[v] = q[v];
  for (PetscInt i = vars; i < n * vars; i += vars)
    TF_EACH (v, vars) {
      low[v] = TFMin(q[i + v], low[v]);
      high[v] = TFMax(q[i + v], high[v]);
    }
  TF_EACH (v, vars) {
    least[v] = low[v];
    most[v] = high[v];
  }
}

void TFRangeOfPoints(PetscInt n, PetscInt vars, const TFLanes q[], TFLanes least[], TFLanes most[])
{
  TF_WITH_VARIABLES(vars, RangeOfPoints, n, q, least, most);
}

/* No average lies further from the middle of the nodal values than the projection's norm times their half-range. */
void TFSubgridWidenRange(const TFSubgrid *subgrid, PetscReal factor, TFLanes least[], TFLanes most[])
{
  const TFElement *element = &subgrid->scheme->element;
  TFLanes norm = TFSplat(factor * subgrid->norm);

  if (!subgrid->scheme->shape.aligned) {
    TFLanes smallest, largest, unused;

    RangeOfAverages(subgrid, 1, element->metrics.jacobian, NULL, &smallest, &unused);
    TFRangeOfPoints(element->nodes, 1, element->metrics.jacobian, &unused, &largest);
    norm *= largest / smallest;
  }
  for (PetscInt v = 0; v < element->grid.vars; v++) {
    const TFLanes margin = 0.5 * (norm - 1) * (most[v] - least[v]);

    least[v] -= margin;
    most[v] += margin;
  }
}
