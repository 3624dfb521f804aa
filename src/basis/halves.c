#include "basis/halves.h"

void TFHalvesSetUp(const TFBasis *basis, TFHalves *halves)
{
  const PetscInt n = basis->n;

  for (int half = 0; half < 2; half++)
    for (PetscInt i = 0; i < n; i++) {
      PetscReal *row = halves->interpolate[half] + i * n;

      TFLagrangeValues(n, basis->nodes, (half + basis->nodes[i]) / 2, row);
      for (PetscInt j = 0; j < n; j++)
        halves->project[half][j * n + i] = row[j] * basis->weights[i] / (2 * basis->weights[j]);
    }
}

/* Without `out`, the result lies in `scratch`. */
static const TFLanes *Apply(const PetscReal matrices[2][TF_MAX_NODES * TF_MAX_NODES], TFGrid grid, PetscInt child,
                            const TFLanes in[], TFLanes scratch[], TFLanes out[])
{
  const PetscInt size = TFIntPower(grid.n, grid.dim) * grid.vars;

  for (PetscInt axis = 0; axis < grid.dim; axis++) {
    TFLanes *next = out && axis == grid.dim - 1 ? out : scratch + axis % 2 * size;

    TFContract(grid.n, grid.n, matrices[child >> axis & 1], TFIntPower(grid.n, grid.dim - 1 - axis),
               TFIntPower(grid.n, axis) * grid.vars, in, next);
    in = next;
  }
  return in;
}

void TFInterpolateToChild(const TFHalves *halves, TFGrid grid, PetscInt child, const TFLanes parent[],
                          TFLanes scratch[], TFLanes out[])
{
  (void)Apply(halves->interpolate, grid, child, parent, scratch, out);
}

void TFProjectFromChild(const TFHalves *halves, TFGrid grid, PetscInt child, PetscReal factor, const TFLanes in[],
                        TFLanes scratch[], TFLanes parent[])
{
  const TFLanes *share = Apply(halves->project, grid, child, in, scratch, NULL);

  for (PetscInt i = 0, size = TFIntPower(grid.n, grid.dim) * grid.vars; i < size; i++) parent[i] += factor * share[i];
}
