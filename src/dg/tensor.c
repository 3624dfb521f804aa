/* Sum factorisation. The compiler specialises each kernel for the length of a line, which it then keeps in registers.
   Flops are counted by lane, also in the lanes that a short batch leaves idle. */
#include "dg/tensor.h"

#define CASE(n, kernel, ...)                                                                                           \
  case n: kernel(n, __VA_ARGS__); break;

/* Calls kernel(n, ...) with n, the number of nodes on a line, as a constant. */
#define NODE_CASES(...)                                                                                                \
  CASE(2, __VA_ARGS__)                                                                                                 \
  CASE(3, __VA_ARGS__) CASE(4, __VA_ARGS__) CASE(5, __VA_ARGS__) CASE(6, __VA_ARGS__) CASE(7, __VA_ARGS__)             \
      CASE(8, __VA_ARGS__) CASE(9, __VA_ARGS__) CASE(10, __VA_ARGS__)
#define WITH_NODES(n, ...)                                                                                             \
  switch (n) {                                                                                                         \
    NODE_CASES(__VA_ARGS__)                                                                                            \
  default: __builtin_unreachable();                                                                                    \
  }

TF_INLINE TFLanes RowTimesLine(PetscInt n, const PetscReal *restrict row, const TFLanes line[], TFLanes sum)
{
  TF_UNROLL
  for (PetscInt k = 0; k < n; k++) sum += row[k] * line[k];
  return sum;
}

TF_INLINE TFLanes Row(PetscInt n, const PetscReal *restrict row, const TFLanes line[])
{
  return RowTimesLine(n - 1, row + 1, line + 1, row[0] * line[0]);
}

TF_INLINE void LoadLine(PetscInt n, const TFLanes *restrict in, size_t stride, TFLanes line[])
{
  TF_UNROLL
  for (PetscInt k = 0; k < n; k++) line[k] = in[k * stride];
}

TF_INLINE void Contract(PetscInt columns, PetscInt rows, const PetscReal *restrict matrix, PetscInt outer, size_t inner,
                        const TFLanes *restrict in, TFLanes *restrict out)
{
  for (PetscInt o = 0; o < outer; o++, in += columns * inner, out += rows * inner)
    for (size_t i = 0; i < inner; i++) {
      TFLanes line[TF_MAX_SUBCELLS];

      LoadLine(columns, in + i, inner, line);
      for (PetscInt r = 0; r < rows; r++) out[r * inner + i] = Row(columns, matrix + r * columns, line);
    }
}

void TFContract(PetscInt rows, PetscInt columns, const PetscReal matrix[], PetscInt outer, PetscInt inner,
                const TFLanes in[], TFLanes out[])
{
  switch (columns) {
    NODE_CASES(Contract, rows, matrix, outer, inner, in, out)
    CASE(11, Contract, rows, matrix, outer, inner, in, out)
  default: Contract(columns, rows, matrix, outer, inner, in, out);
  }
  TFCountFlops((double)outer * (double)inner * (double)(rows * (2 * columns - 1)));
}

void TFResample(TFGrid grid, PetscInt rows, const PetscReal matrix[], const TFLanes in[], TFLanes scratch[],
                TFLanes out[])
{
  const size_t half = (size_t)TFIntPower(PetscMax(rows, grid.n), grid.dim) * grid.vars;

  if (grid.dim == 0) TFCopy(grid.vars, in, out);
  for (PetscInt axis = 0; axis < grid.dim; axis++) {
    TFLanes *next = axis == grid.dim - 1 ? out : scratch + axis * half;

    TFContract(rows, grid.n, matrix, TFIntPower(grid.n, grid.dim - 1 - axis), TFIntPower(rows, axis) * grid.vars, in,
               next);
    in = next;
  }
}

/* The lines of a grid along an axis come in `outer` blocks of `inner` adjacent ones. */
typedef struct {
  PetscInt outer, inner;
  size_t stride; /* between the points of a line */
} Lines;

TF_INLINE Lines LinesAlong(TFGrid grid, PetscInt n, PetscInt axis)
{
  const PetscInt inner = TFIntPower(n, axis);

  return (Lines){TFIntPower(n, grid.dim - 1 - axis), inner, (size_t)inner * grid.vars};
}

TF_INLINE void Differentiate(PetscInt n, PetscBool add, TFGrid grid, PetscInt axis, const TFVariableList *restrict list,
                             PetscReal scale, const PetscReal *restrict unscaled, const TFLanes *restrict in,
                             TFLanes *restrict out)
{
  const Lines lines = LinesAlong(grid, n, axis);
  PetscReal matrix[TF_MAX_NODES * TF_MAX_NODES];

  for (PetscInt k = 0; k < n * n; k++) matrix[k] = scale * unscaled[k];
  for (PetscInt o = 0; o < lines.outer; o++)
    for (PetscInt i = 0; i < lines.inner; i++)
      for (PetscInt v = 0; v < list->count; v++) {
        const size_t first = o * n * lines.stride + i * grid.vars + list->index[v];
        TFLanes line[TF_MAX_NODES];

        LoadLine(n, in + first, lines.stride, line);
        TF_UNROLL
        for (PetscInt r = 0; r < n; r++) {
          TFLanes *result = out + first + r * lines.stride;

          *result = add ? RowTimesLine(n, matrix + r * n, line, *result) : Row(n, matrix + r * n, line);
        }
      }
  TFCountFlops((double)(lines.outer * lines.inner * list->count * n * (2 * n - !add)));
}

void TFDifferentiate(TFGrid grid, PetscInt axis, const TFVariableList *list, PetscReal scale, const PetscReal matrix[],
                     const TFLanes in[], TFLanes out[])
{
  WITH_NODES(grid.n, Differentiate, PETSC_FALSE, grid, axis, list, scale, matrix, in, out)
}

void TFAddDerivative(TFGrid grid, PetscInt axis, const TFVariableList *list, PetscReal scale, const PetscReal matrix[],
                     const TFLanes in[], TFLanes out[]){
    WITH_NODES(grid.n, Differentiate, PETSC_TRUE, grid, axis, list, scale, matrix, in, out)}

TF_INLINE void Extrapolate(PetscInt n, TFGrid grid, const PetscReal *restrict weights, const TFLanes *restrict q,
                           PetscInt size, TFLanes *restrict faces)
{
  const size_t faceSize = (size_t)TFIntPower(n, grid.dim - 1) * size;

  for (PetscInt axis = 0; axis < grid.dim; axis++, faces += faceSize) {
    const Lines lines = LinesAlong(grid, n, axis);

    for (PetscInt o = 0; o < lines.outer; o++)
      for (PetscInt i = 0; i < lines.inner; i++, faces += size)
        for (PetscInt v = 0; v < grid.vars; v++) {
          TFLanes line[TF_MAX_NODES];

          LoadLine(n, q + o * n * lines.stride + i * grid.vars + v, lines.stride, line);
          faces[v] = Row(n, weights, line);
          faces[faceSize + v] = Row(n, weights + n, line);
        }
  }
  TFCountFlops((double)(2 * grid.dim * TFIntPower(n, grid.dim - 1) * grid.vars * (2 * n - 1)));
}

void TFExtrapolate(TFGrid grid, const PetscReal weights[], const TFLanes q[], PetscInt size,
                   TFLanes faces[]){WITH_NODES(grid.n, Extrapolate, grid, weights, q, size, faces)}

TF_INLINE void Lift(PetscInt n, TFGrid grid, PetscReal scale, const PetscReal *restrict unscaled, PetscInt size,
                    const TFLanes *restrict faces, TFLanes *restrict q)
{
  const size_t faceSize = (size_t)TFIntPower(n, grid.dim - 1) * size;
  PetscReal weights[2 * TF_MAX_NODES];

  for (PetscInt k = 0; k < 2 * n; k++) weights[k] = scale * unscaled[k];
  for (PetscInt axis = 0; axis < grid.dim; axis++, faces += faceSize) {
    const Lines lines = LinesAlong(grid, n, axis);

    for (PetscInt o = 0; o < lines.outer; o++)
      for (PetscInt i = 0; i < lines.inner; i++, faces += size)
        for (PetscInt v = 0; v < grid.vars; v++) {
          TFLanes *line = q + o * n * lines.stride + i * grid.vars + v;
          const TFLanes lower = faces[v], upper = faces[faceSize + v];

          TF_UNROLL
          for (PetscInt k = 0; k < n; k++) line[k * lines.stride] += weights[k] * lower + weights[n + k] * upper;
        }
  }
  TFCountFlops((double)(4 * grid.dim * TFIntPower(n, grid.dim) * grid.vars));
}

void TFLift(TFGrid grid, PetscReal scale, const PetscReal weights[], PetscInt size, const TFLanes faces[], TFLanes q[])
{
  WITH_NODES(grid.n, Lift, grid, scale, weights, size, faces, q)
}
