/* The compiler specialises each kernel for the length of a line, which it then keeps in registers. */
#include "basis/lines.h"

PetscErrorCode TFLinesCreate(TFGrid grid, TFLines *lines)
{
  PetscFunctionBegin;
  *lines = (TFLines){.n = grid.n};
  PetscCall(PetscMalloc1(TFIntPower(grid.n, grid.dim - 1) * grid.vars, &lines->line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLinesDestroy(TFLines *lines)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(lines->line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFLinesList(TFGrid grid, PetscInt axis, const TFVariableList *variables, PetscInt record, TFLines *lines)
{
  const PetscInt points = TFIntPower(grid.n, grid.dim - 1), step = TFIntPower(grid.n, axis);

  *lines = (TFLines){grid.n, 0, (size_t)step * grid.vars, (size_t)points * record, lines->line, NULL};
  for (PetscInt p = 0; p < points; p++)
    for (PetscInt k = 0; k < variables->count; k++) {
      const PetscInt node = p % step + p / step * step * grid.n, v = variables->index[k];

      lines->line[lines->count++] = (TFLine){(uint32_t)(sizeof(TFLanes) * (node * grid.vars + v)),
                                             (uint32_t)(sizeof(TFLanes) * (p * record + v))};
    }
}

#define AT(array, bytes) ((__typeof__(*(array)) *)((const char *)(array) + (bytes)))

/* Calls kernel(n, graded, ...) with constants for both. */
#define WITH_LINES(lines, kernel, ...) \
  do { \
    if ((lines)->scales) TF_WITH_NODES((lines)->n, kernel, PETSC_TRUE, __VA_ARGS__); \
    else TF_WITH_NODES((lines)->n, kernel, PETSC_FALSE, __VA_ARGS__); \
  } while (0)

typedef enum { STORE, ADD, ADD_AND_ENDS, ADD_AND_DEFECTS } Mode;

TF_INLINE TFLanes Times(PetscBool graded, TFLanes scale, TFLanes value)
{
  return graded ? scale * value : value;
}

TF_INLINE TFFolded Scaled(PetscInt n, PetscReal scale, const TFFolded *folded)
{
  TFFolded scaled = {0};

  TF_EACH (j, n - n / 2) {
    scaled.even[j] = scale * folded->even[j];
    scaled.odd[j] = scale * folded->odd[j];
  }
  return scaled;
}

TF_INLINE void Differentiate(PetscInt n, PetscBool graded, Mode mode, TFLines lines,
                             const TFDerivative *restrict matrix, TFEndsOfStage stage, const TFLanes *restrict in,
                             TFLanes *restrict out, TFReadAhead *ahead)
{
  const PetscInt pairs = n / 2, evens = n - pairs;
  TFLineEnds ends = stage.ends;
  const PetscReal scale = -ends.outwards * (mode == ADD_AND_ENDS ? stage.ofEnds : 1);
  const TFFolded toEnds = mode >= ADD_AND_ENDS ? Scaled(n, scale, &ends.basis->foldedEnds) : (TFFolded){0};
  const TFLineScales scales = graded ? *lines.scales : (TFLineScales){0};
  TFReadAhead queue = *ahead;

  for (const TFLine *line = lines.line; line < lines.line + lines.count; line++) {
    TFLanes *y = AT(out, line->cell), even[TF_MAX_NODES / 2], odd[TF_MAX_NODES / 2];

    TFFoldLine(n, AT(in, line->cell), lines.stride, even, odd);
    TF_EACH (j, evens) {
      even[j] = Times(graded, scales.perWidth, even[j]);
      odd[j] = Times(graded, scales.perWidth, odd[j]);
    }
    if (mode == ADD_AND_ENDS) {
      TFLanes *sums = *ends.sums++;

      sums[0] = TFAddRow(pairs, toEnds.odd, odd, sums[0]);
      sums[1] = TFAddRow(evens, toEnds.even, even, sums[1]);
    }
    if (mode == ADD_AND_DEFECTS) {
      const TFLanes *face = AT(stage.faces, line->face), lower = Times(graded, scales.perVolume, face[0]);
      const TFLanes upper = Times(graded, scales.perVolume, face[lines.toUpperFace]);
      const TFLanes own[2] = {TFRow(pairs, toEnds.odd, odd), TFRow(evens, toEnds.even, even)};
      TFLanes *sums = *ends.sums++, *defects = *ends.defects++;

      TF_EACH (k, 2) sums[k] += stage.ofEnds * own[k];
      defects[0] += stage.ofDefects * (lower + upper - own[0]);
      defects[1] += stage.ofDefects * (lower - upper - own[1]);
    }
    TF_EACH (i, evens) {
      TFLanes *near = y + i * lines.stride, *far = y + (n - 1 - i) * lines.stride;
      const TFLanes same = TFRow(pairs, matrix->ofOdd[i], odd), opposite = TFRow(evens, matrix->ofEven[i], even);

      if (i == pairs) *near = mode == STORE ? same : *near + same;
      else {
        *near = mode == STORE ? same + opposite : *near + (same + opposite);
        *far = mode == STORE ? same - opposite : *far + (same - opposite);
      }
    }
    TFReadAheadStep(&queue);
  }
  ahead->next = queue.next;
  TFCountFlops(
      (double)(lines.count * (n * (n + 1 + (mode > STORE) + 2 * (mode > ADD)) + 12 * (mode == ADD_AND_DEFECTS))));
}

void TFDifferentiate(const TFLines *lines, const TFDerivative *matrix, const TFLanes in[], TFLanes out[],
                     TFReadAhead *ahead)
{
  WITH_LINES(lines, Differentiate, STORE, *lines, matrix, (TFEndsOfStage){0}, in, out, ahead);
}

void TFAddDerivative(const TFLines *lines, const TFDerivative *matrix, const TFLanes in[], TFLanes out[],
                     TFReadAhead *ahead)
{
  WITH_LINES(lines, Differentiate, ADD, *lines, matrix, (TFEndsOfStage){0}, in, out, ahead);
}

void TFAddDerivativeAndEnds(const TFLines *lines, const TFDerivative *matrix, const TFEndsOfStage *stage,
                            const TFLanes in[], TFLanes out[], TFReadAhead *ahead)
{
  if (stage->ofDefects == 0) WITH_LINES(lines, Differentiate, ADD_AND_ENDS, *lines, matrix, *stage, in, out, ahead);
  else WITH_LINES(lines, Differentiate, ADD_AND_DEFECTS, *lines, matrix, *stage, in, out, ahead);
}

TF_INLINE void LiftLine(PetscInt n, const PetscReal weights[], TFLanes lower, TFLanes upper, size_t stride, TFLanes *y)
{
  TF_EACH (k, n) y[k * stride] = y[k * stride] + weights[k] * lower + weights[n - 1 - k] * upper;
}

TF_INLINE void CloseEnds(PetscInt n, PetscBool graded, TFLines lines, TFLineEnds ends, PetscReal scale,
                         TFLanes *restrict faces, TFLanes *restrict out)
{
  const TFLineScales scales = graded ? *lines.scales : (TFLineScales){0};
  PetscReal weights[TF_MAX_NODES];

  TF_EACH (k, n) weights[k] = 0.5 * scale * ends.basis->lift[k];
  for (const TFLine *line = lines.line; line < lines.line + lines.count; line++) {
    const TFLanes *sums = *ends.sums++, *defects = *ends.defects++;
    const TFLanes lower = defects[0] + defects[1], upper = defects[0] - defects[1];
    const TFLanes means[2] = {0.5 * (sums[0] + sums[1] + lower), 0.5 * (sums[0] - sums[1] + upper)};
    TFLanes *face = AT(faces, line->face);

    TF_EACH (side, 2) face[side * lines.toUpperFace] = Times(graded, scales.volume, means[side]);
    LiftLine(n, weights, lower, upper, lines.stride, AT(out, line->cell));
  }
  TFCountFlops((double)(lines.count * (4 * n + 8)));
}

void TFCloseEnds(const TFLines *lines, const TFLineEnds *ends, PetscReal scale, TFLanes faces[], TFLanes out[])
{
  WITH_LINES(lines, CloseEnds, *lines, *ends, scale, faces, out);
}

TF_INLINE void Extrapolate(PetscInt n, TFLines lines, const PetscReal *restrict given, const TFLanes *restrict q,
                           TFLanes *restrict faces)
{
  PetscReal weights[TF_MAX_NODES];

  TF_EACH (k, n) weights[k] = given[k];
  for (const TFLine *line = lines.line; line < lines.line + lines.count; line++) {
    const TFLanes *in = AT(q, line->cell);
    TFLanes x[TF_MAX_NODES], mirrored[TF_MAX_NODES], *lower = AT(faces, line->face);

    TF_EACH (k, n) x[k] = mirrored[n - 1 - k] = in[k * lines.stride];
    lower[0] = TFRow(n, weights, x);
    lower[lines.toUpperFace] = TFRow(n, weights, mirrored);
  }
  TFCountFlops((double)(2 * lines.count * (2 * n - 1)));
}

void TFExtrapolate(const TFLines *lines, const PetscReal weights[], const TFLanes q[], TFLanes faces[])
{
  TF_WITH_NODES(lines->n, Extrapolate, *lines, weights, q, faces);
}

TF_INLINE void Lift(PetscInt n, PetscBool graded, TFLines lines, PetscReal scale, const TFLanes *restrict unscaled,
                    const TFLanes *restrict faces, TFLanes *restrict q)
{
  const TFLineScales scales = graded ? *lines.scales : (TFLineScales){0};
  TFLanes weights[TF_MAX_NODES];

  TF_EACH (k, n) weights[k] = scale * unscaled[k];
  for (const TFLine *line = lines.line; line < lines.line + lines.count; line++) {
    const TFLanes *face = AT(faces, line->face), lower = Times(graded, scales.perVolume, face[0]);
    const TFLanes upper = Times(graded, scales.perVolume, face[lines.toUpperFace]);
    TFLanes *node = AT(q, line->cell);

    TF_EACH (k, n) node[k * lines.stride] = node[k * lines.stride] + weights[k] * lower + weights[n - 1 - k] * upper;
  }
  TFCountFlops((double)(4 * n * lines.count));
}

void TFLift(const TFLines *lines, PetscReal scale, const TFLanes weights[], const TFLanes faces[], TFLanes q[])
{
  WITH_LINES(lines, Lift, *lines, scale, weights, faces, q);
}
