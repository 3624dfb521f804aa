/* Two halves of a subcell differ by a slope, or else still water would have steps in its pressure. All entries weigh
   their two differences alike. That keeps every linear relation between them, and so a uniform pressure. */
#include "subcell/split.h"
#include "subcell/limiter.h"

/* The share of the lower difference in van Leer's slope. Where neither counts, the slope is central. */
static TFLanes ShareOfLower(TFLanes lower, TFLanes middle, TFLanes upper)
{
  const TFLanes noise = TF_ROUND_OFF * TFAbs(middle) + TF_TINY;
  const TFLanes below = TFAbs(middle - lower) + noise, above = TFAbs(upper - middle) + noise;

  return above / (below + above);
}

/* Lowers the `share` of a change to what leaves an amount nearly as it is. */
static TFLanes Restrain(TFLanes amount, TFLanes change, TFLanes scale, TFLanes share)
{
  const TFLanes allowed = TF_FLOOR * TFAbs(amount) + TF_ROUND_OFF * scale, size = TFAbs(change);

  return TFAny(size > allowed) ? TFSelect(size > allowed, TFMin(allowed / size, share), share) : share;
}

/* That share for all amounts. The last fluid's volume is among them, so that the order of the fluids does not count. */
static TFLanes Restraint(TFModel model, const TFLanes q[], const TFLanes change[])
{
  const TFLanes density = TFAbs(TFModelDensity(model, q));
  TFLanes share = TFSplat(1), last = TFSplat(1), loss = {0};

  for (PetscInt v = 0; v < TFModelActive(model); v++)
    if (model->parity[v] == TF_SCALAR)
      share = Restrain(q[v], change[v], v < model->fractions ? TFSplat(1) : density, share);
  for (PetscInt v = 0; v < model->fractions; v++) {
    last -= q[v];
    loss += change[v];
  }
  return Restrain(last, loss, TFSplat(1), share);
}

/* A subcell at the end of a line has the slope of the next. `middle` is the one that gives it, and `step` leads on. */
static void FindChange(TFModel model, PetscInt record, const TFLanes own[], const TFLanes *middle, PetscInt step,
                       TFLanes change[])
{
  const TFLanes *lower = middle - step, *upper = middle + step;
  const PetscInt pressure = TFTraceSize(model->vars) + TF_LANE_OF(TFBulk, pressure);
  TFLanes share =
      ShareOfLower(TFModelDensity(model, lower), TFModelDensity(model, middle), TFModelDensity(model, upper));

  for (PetscInt v = 0; v < record; v++)
    change[v] = 0.25 * (share * (middle[v] - lower[v]) + (1 - share) * (upper[v] - middle[v]));
  share = Restraint(model, own, change);
  for (PetscInt v = 0; v < record; v++) change[v] *= share;
  if (record <= pressure || model->form == TF_PLAIN_FORM) return;
  /* The tail of a surface restrains the others, but the weight of the water is still there. */
  change[pressure] = 0.25 * TFMinmod(middle[pressure] - lower[pressure], upper[pressure] - middle[pressure]);
}

static void SplitLine(TFModel model, TFGrid grid, PetscInt half, PetscInt step, const TFLanes in[], TFLanes out[])
{
  const PetscInt n = grid.n;
  TFLanes change[TF_MAX_TRACE];

  for (PetscInt i = 0; i < n; i++, out += step) {
    const PetscInt fine = half * n + i;
    const TFLanes *own = in + fine / 2 * step;

    if (i == 0 || fine % 2 == 0)
      FindChange(model, grid.vars, own, in + PetscClipInterval(fine / 2, 1, n - 2) * step, step, change);
    for (PetscInt v = 0; v < grid.vars; v++) out[v] = fine % 2 ? own[v] + change[v] : own[v] - change[v];
  }
}

void TFSplitSubcells(TFModel model, TFGrid grid, PetscInt child, const TFLanes parent[], TFLanes scratch[],
                     TFLanes out[])
{
  const PetscInt size = TFIntPower(grid.n, grid.dim) * grid.vars;

  for (PetscInt axis = 0, step = grid.vars; axis < grid.dim; axis++, step *= grid.n) {
    TFLanes *next = axis == grid.dim - 1 ? out : scratch + axis * size;

    for (PetscInt block = 0; block < size; block += grid.n * step)
      for (PetscInt first = block; first < block + step; first += grid.vars)
        SplitLine(model, grid, child >> axis & 1, step, parent + first, next + first);
    parent = next;
  }
}
