/* Integrals over the pieces into which the subcells of one box cut the cells of another. They factor by axis. */
#include "import/overlap.h"

/* Overlaps of less than this share of a cell come from round-off. */
#define SLIVER 1e-12

typedef PetscReal Matrix[TF_MAX_SUBCELLS * TF_MAX_SUBCELLS];

/* Applies a matrix along each axis of `in`, which has `columns` points along each. */
static void Apply(const TFRemap *remap, PetscInt rows, PetscInt columns, const PetscReal *const matrices[3],
                  const PetscReal in[], PetscReal result[])
{
  for (PetscInt d = 0, inner = remap->vars; d < remap->dim; d++, inner *= rows) {
    const PetscInt outer = TFIntPower(columns, remap->dim - 1 - d);
    PetscReal *out = d == remap->dim - 1 ? result : TFRemapWork(remap, SCRATCH + (int)d % 2);

    memset(out, 0, sizeof *out * outer * rows * inner);
    for (PetscInt line = 0; line < outer * rows; line++)
      for (PetscInt c = 0; c < columns; c++) {
        const PetscReal weight = matrices[d][line % rows * columns + c],
                        *from = in + (line / rows * columns + c) * inner;

        for (PetscInt i = 0; weight != 0 && i < inner; i++) out[line * inner + i] += weight * from[i];
      }
    in = out;
  }
}

void TFRemapApply(const TFRemap *remap, PetscInt rows, PetscInt columns, const PetscReal matrix[], const PetscReal in[],
                  PetscReal result[])
{
  Apply(remap, rows, columns, (const PetscReal *[]){matrix, matrix, matrix}, in, result);
}

/* Along one axis: the integral of each old basis function, or of each old subcell, over each new subcell; and of 1. */
static void Integrate(const TFRemap *remap, PetscInt d, const TFCellPair *pair, PetscBool troubled, Matrix matrix,
                      PetscReal lengths[])
{
  const TFBasis *basis = &remap->stored->basis;
  const PetscInt columns = troubled ? basis->subcells : basis->n, parts = troubled ? columns : 1;
  const PetscReal *old = remap->stored->old[d].at + pair->old[d], *new = remap->stored->new[d].at + pair->new[d];
  /* The new cell, in the reference coordinate of the old one. */
  const PetscReal width = old[1] - old[0], start = (new[0] - old[0]) / width, length = (new[1] - new[0]) / width;
  const PetscReal step = length / (PetscReal)remap->subcells, sliver = SLIVER * PetscMin(length, 1);

  memset(matrix, 0, sizeof(PetscReal) * remap->subcells * columns);
  for (PetscInt s = 0; s < remap->subcells; s++) {
    lengths[s] = 0;
    for (PetscInt part = 0; part < parts; part++) {
      const PetscReal from = PetscMax(start + step * (PetscReal)s, (PetscReal)part / (PetscReal)parts);
      const PetscReal to = PetscMin(start + step * (PetscReal)(s + 1), (PetscReal)(part + 1) / (PetscReal)parts);

      for (PetscInt g = 0; to - from > sliver && g < basis->n; g++) {
        const PetscReal xi = from + (to - from) * basis->nodes[g];
        const PetscReal weight =
            width * (to - from) * basis->weights[g] * PetscPowRealInt(old[0] + width * xi, d ? 0 : remap->power);
        PetscReal values[TF_MAX_NODES];

        lengths[s] += weight;
        if (troubled) matrix[s * columns + part] += weight;
        else TFLagrangeValues(columns, basis->nodes, xi, values);
        for (PetscInt i = 0; !troubled && i < columns; i++) matrix[s * columns + i] += weight * values[i];
      }
    }
  }
}

void TFRemapIntersect(const TFRemap *remap, const TFCellPair *pair, PetscInt cell, PetscReal volumes[])
{
  const TFStored *stored = remap->stored;
  const PetscBool troubled = TFPoolHas(&stored->troubled, cell);
  const PetscInt m = remap->subcells;
  PetscReal lengths[3][TF_MAX_SUBCELLS] = {{1}, {1}, {1}};
  Matrix matrices[3];

  for (PetscInt d = 0; d < PetscMin(remap->dim, 3); d++) Integrate(remap, d, pair, troubled, matrices[d], lengths[d]);
  Apply(remap, m, troubled ? stored->basis.subcells : stored->basis.n,
        (const PetscReal *[]){matrices[0], matrices[1], matrices[2]},
        troubled ? TFPoolRecord(&stored->troubled, cell) : stored->nodal + (size_t)cell * stored->nodalSize,
        TFRemapWork(remap, PIECES));
  for (PetscInt s = 0; s < TFIntPower(m, remap->dim); s++)
    volumes[s] = lengths[0][s % m] * lengths[1][s / m % m] * lengths[2][s / (m * m)];
}

TFCellBlock TFRemapOverlapped(const TFRemap *remap, const PetscInt index[3], PetscBool ofNewCell)
{
  TFCellBlock block = {.count = {1, 1, 1}, .total = 1};

  for (PetscInt d = 0; d < PetscMin(remap->dim, 3); d++) {
    const TFPlanes *old = &remap->stored->old[d], *new = &remap->stored->new[d], *other = ofNewCell ? old : new;
    const PetscReal *own = (ofNewCell ? new : old)->at + index[d], sliver = SLIVER * (own[1] - own[0]);

    block.first[d] = TFPlanesFindLayer(other, own[0] + sliver);
    block.count[d] = TFPlanesFindLayer(other, own[1] - sliver) - block.first[d] + 1;
    block.total *= block.count[d];
  }
  return block;
}
