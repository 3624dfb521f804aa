/* Sum factorisation. The compiler specialises each kernel for the length of a line, which it then keeps in registers.
   Flops are counted by lane, also in the lanes that a short batch leaves idle. */
#include "dg/tensor.h"

/* Calls kernel(n, ...) with n, the number of nodes on a line, as a constant. */
/* clang-format off */
#define CASE(n, kernel, ...) case n: kernel(n, __VA_ARGS__); break;
#define NODE_CASES(...) \
  CASE(2, __VA_ARGS__) CASE(3, __VA_ARGS__) CASE(4, __VA_ARGS__) CASE(5, __VA_ARGS__) CASE(6, __VA_ARGS__) \
  CASE(7, __VA_ARGS__) CASE(8, __VA_ARGS__) CASE(9, __VA_ARGS__) CASE(10, __VA_ARGS__)
/* clang-format on */
#define WITH_NODES(n, ...) \
  switch (n) { \
    NODE_CASES(__VA_ARGS__) \
  default: __builtin_unreachable(); \
  }

TF_INLINE TFLanes Row(PetscInt n, const PetscReal *restrict row, const TFLanes line[])
{
  TFLanes sum = row[0] * line[0];

  TF_EACH (k, n - 1) sum += row[k + 1] * line[k + 1];
  return sum;
}

TF_INLINE void LoadLine(PetscInt n, const TFLanes *in, size_t stride, TFLanes line[])
{
  TF_EACH (k, n) line[k] = in[k * stride];
}

/* `count` adjacent lines at once, which share each entry of the matrix. */
TF_INLINE void ContractLines(int count, PetscInt columns, PetscInt rows, const PetscReal *restrict matrix, size_t inner,
                             const TFLanes *in, TFLanes *out)
{
  TFLanes lines[TF_SIDE_BY_SIDE][TF_MAX_SUBCELLS];

  TF_EACH (i, count) LoadLine(columns, in + i, inner, lines[i]);
  for (PetscInt r = 0; r < rows; r++, matrix += columns, out += inner) {
    TFLanes sums[TF_SIDE_BY_SIDE];

    TF_EACH (i, count) sums[i] = matrix[0] * lines[i][0];
    TF_EACH (k, columns - 1)
      TF_EACH (i, count) sums[i] += matrix[k + 1] * lines[i][k + 1];
    TF_EACH (i, count) out[i] = sums[i];
  }
}

TF_INLINE void Contract(PetscInt columns, PetscInt rows, const PetscReal *restrict matrix, PetscInt outer, size_t inner,
                        const TFLanes *in, TFLanes *out)
{
  const int most = columns <= 6 ? TF_SIDE_BY_SIDE : 2; /* what the registers hold */

  for (PetscInt o = 0; o < outer; o++, in += columns * inner, out += rows * inner) {
    size_t i = 0;

    for (; i + most <= inner; i += most) ContractLines(most, columns, rows, matrix, inner, in + i, out + i);
    for (; most > 2 && i + 2 <= inner; i += 2) ContractLines(2, columns, rows, matrix, inner, in + i, out + i);
    if (i < inner) ContractLines(1, columns, rows, matrix, inner, in + i, out + i);
  }
}

void TFContract(PetscInt rows, PetscInt columns, const PetscReal matrix[], PetscInt outer, PetscInt inner,
                const TFLanes in[], TFLanes out[])
{
  switch (columns) {
    CASE(1, Contract, rows, matrix, outer, inner, in, out)
    NODE_CASES(Contract, rows, matrix, outer, inner, in, out)
    CASE(11, Contract, rows, matrix, outer, inner, in, out)
    CASE(12, Contract, rows, matrix, outer, inner, in, out)
    CASE(13, Contract, rows, matrix, outer, inner, in, out)
    CASE(15, Contract, rows, matrix, outer, inner, in, out)
    CASE(17, Contract, rows, matrix, outer, inner, in, out)
    CASE(19, Contract, rows, matrix, outer, inner, in, out)
  default: __builtin_unreachable();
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

TF_INLINE Lines LinesAlong(const TFGrid *grid, PetscInt n, PetscInt axis)
{
  const PetscInt inner = TFIntPower(n, axis);

  return (Lines){TFIntPower(n, grid->dim - 1 - axis), inner, (size_t)inner * grid->vars};
}

TF_INLINE void DifferentiateLine(PetscInt n, PetscBool add, const TFDerivative *matrix, size_t stride,
                                 const TFLanes *restrict in, TFLanes *restrict out)
{
  const PetscInt pairs = n / 2, evens = n - pairs;
  TFLanes even[TF_MAX_NODES / 2], odd[TF_MAX_NODES / 2];

  TF_EACH (j, evens) {
    even[j] = in[j * stride] + in[(n - 1 - j) * stride];
    odd[j] = in[j * stride] - in[(n - 1 - j) * stride];
  }
  TF_EACH (i, evens) {
    TFLanes *near = out + i * stride, *far = out + (n - 1 - i) * stride;
    const TFLanes same = Row(pairs, matrix->ofOdd[i], odd), opposite = Row(evens, matrix->ofEven[i], even);

    if (i == pairs) *near = add ? *near + same : same;
    else {
      *near = add ? *near + same + opposite : same + opposite;
      *far = add ? *far + same - opposite : same - opposite;
    }
  }
}

TF_INLINE void Differentiate(PetscInt n, PetscBool add, const TFGrid *grid, const TFDerivative *unscaled,
                             const PetscReal scales[], const TFVariableList lists[], const TFLanes *in, TFLanes *out,
                             TFReadAhead *ahead)
{
  const size_t vars = grid->vars, size = TFIntPower(n, grid->dim) * vars;
  TFReadAhead queue = *ahead;
  PetscInt count = 0;

  for (PetscInt axis = 0; axis < grid->dim; axis++, in += add ? size : 0, out += add ? 0 : size) {
    const Lines lines = LinesAlong(grid, n, axis);
    const PetscInt *first = lists[axis].index, *last = first + lists[axis].count;
    TFDerivative matrix;

    TF_EACH (i, n - n / 2)
      TF_EACH (j, n - n / 2) {
        matrix.ofEven[i][j] = scales[axis] * unscaled->ofEven[i][j];
        matrix.ofOdd[i][j] = scales[axis] * unscaled->ofOdd[i][j];
      }
    for (size_t block = 0; block < size; block += n * lines.stride)
      for (size_t point = block; point < block + lines.stride; point += vars)
        for (const PetscInt *v = first; v < last; v++) {
          DifferentiateLine(n, add, &matrix, lines.stride, in + point + *v, out + point + *v);
          TFReadAheadStep(&queue);
        }
    count += lines.outer * lines.inner * lists[axis].count;
  }
  *ahead = queue;
  TFCountFlops((double)(count * n * (n + add)));
}

void TFGradient(const TFGrid *grid, const TFDerivative *matrix, const PetscReal scales[], const TFVariableList lists[],
                const TFLanes in[], TFLanes out[], TFReadAhead *ahead)
{
  WITH_NODES(grid->n, Differentiate, PETSC_FALSE, grid, matrix, scales, lists, in, out, ahead)
}

void TFAddDivergence(const TFGrid *grid, const TFDerivative *matrix, const PetscReal scales[],
                     const TFVariableList lists[], const TFLanes in[], TFLanes out[], TFReadAhead *ahead)
{
  WITH_NODES(grid->n, Differentiate, PETSC_TRUE, grid, matrix, scales, lists, in, out, ahead)
}

/* The range of one variable over `count` lines, whose results are not kept. */
TF_INLINE void RangeOfLines(PetscInt n, PetscInt count, PetscInt vars, const PetscReal *restrict matrix,
                            const TFLanes *restrict in, const TFLanes *restrict factor, TFLanes *restrict least,
                            TFLanes *restrict most)
{
  const PetscInt rows = 2 * n - 1;
  TFLanes low = *least, high = *most;

  for (PetscInt i = 0; i < count; i++, in += n * vars) {
    TFLanes line[TF_MAX_NODES], values[TF_MAX_SUBCELLS], lineLow, lineHigh;

    LoadLine(n, in, vars, line);
    TF_EACH (r, rows) values[r] = Row(n, matrix + r * n, line);
    if (factor)
      TF_EACH (r, rows) values[r] *= factor[i * rows + r];
    lineLow = lineHigh = values[0];
    TF_EACH (r, rows - 1) {
      lineLow = TFMin(values[r + 1], lineLow);
      lineHigh = TFMax(values[r + 1], lineHigh);
    }
    low = TFMin(lineLow, low);
    high = TFMax(lineHigh, high);
  }
  *least = low;
  *most = high;
}

/* The last axis goes first, so that the rest is done one plane at a time, inside the first cache. */
void TFProjectedRange(TFGrid grid, const PetscReal project[], const TFLanes in[], const TFLanes factor[],
                      TFLanes scratch[], TFLanes least[], TFLanes most[])
{
  const PetscInt n = grid.n, m = 2 * n - 1, line = n * grid.vars, planes = grid.dim == 3 ? m : 1,
                 lines = grid.dim > 1 ? m : 1;

  for (PetscInt v = 0; v < grid.vars; v++) {
    least[v] = TFSplat(INFINITY);
    most[v] = TFSplat(-INFINITY);
  }
  if (grid.dim == 3) {
    TFContract(m, n, project, 1, n * line, in, scratch + m * line);
    in = scratch + m * line;
  }
  for (PetscInt plane = 0; plane < planes; plane++, in += n * line) {
    if (grid.dim > 1) TFContract(m, n, project, 1, line, in, scratch);
    for (PetscInt v = 0; v < grid.vars; v++)
      WITH_NODES(n, RangeOfLines, lines, grid.vars, project, (grid.dim > 1 ? scratch : in) + v,
                 factor ? factor + plane * m * m : NULL, least + v, most + v)
  }
  TFCountFlops((double)(planes * lines * grid.vars * m * m));
}

TF_INLINE void Extrapolate(PetscInt n, TFGrid grid, const PetscReal *restrict weights, const TFLanes *restrict q,
                           PetscInt size, TFLanes *restrict faces)
{
  const size_t faceSize = (size_t)TFIntPower(n, grid.dim - 1) * size;

  for (PetscInt axis = 0; axis < grid.dim; axis++, faces += faceSize) {
    const Lines lines = LinesAlong(&grid, n, axis);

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

void TFExtrapolate(TFGrid grid, const PetscReal weights[], const TFLanes q[], PetscInt size, TFLanes faces[])
{
  WITH_NODES(grid.n, Extrapolate, grid, weights, q, size, faces)
}

TF_INLINE void Lift(PetscInt n, TFGrid grid, PetscReal scale, const PetscReal *restrict unscaled, PetscInt size,
                    const TFLanes *restrict faces, TFLanes *restrict q)
{
  const size_t faceSize = (size_t)TFIntPower(n, grid.dim - 1) * size;
  PetscReal weights[2 * TF_MAX_NODES];

  for (PetscInt k = 0; k < 2 * n; k++) weights[k] = scale * unscaled[k];
  for (PetscInt axis = 0; axis < grid.dim; axis++, faces += faceSize) {
    const Lines lines = LinesAlong(&grid, n, axis);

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
