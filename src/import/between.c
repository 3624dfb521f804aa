/* The state between the points of a lattice. Each point's bin gets a limited slope along one axis after the other,
   which is of second order where the state is smooth, and leaves a jump on the border between two bins. */
#include "import/lattice.h"

/* The record at a point, or NULL if there is no state. */
static const PetscReal *RecordAt(const TFLattice *lattice, const PetscInt index[3])
{
  const TFWindow *window = &lattice->window;
  const PetscReal *record;
  size_t point = 0;

  for (int d = 2; d >= 0; d--) {
    if (index[d] < window->first[d] || index[d] >= window->first[d] + window->count[d]) return NULL;
    point = point * window->count[d] + (index[d] - window->first[d]);
  }
  record = lattice->records + point * lattice->record.size;
  return isnan(record[0]) ? NULL : record;
}

/* Van Leer's monotonised central slope. */
static PetscReal Limited(PetscReal a, PetscReal b)
{
  return a * b > 0 ? copysign(PetscMin(fabs(a + b) / 2, 2 * PetscMin(fabs(a), fabs(b))), a) : 0;
}

static TFFieldKind KindOf(const TFLattice *lattice, PetscInt entry)
{
  return lattice->record.fields->field[lattice->record.field[entry]].kind;
}

/* The outermost bin has nothing beyond it to bound its values, but for the range of the field. */
static PetscReal Extrapolate(TFFieldKind kind, PetscReal value, PetscReal change)
{
  if (kind == TF_FIELD_FRACTION) return PetscClipInterval(value + change, 0, 1);
  return kind == TF_FIELD_DENSITY ? PetscMax(value + change, value / 2) : value + change;
}

/* The record at `offset` spacings from a point along the axes up to d. Gives whether the point has a state. */
static PetscBool Interpolate(const TFLattice *lattice, PetscInt d, const PetscInt index[3], const PetscReal offset[3],
                             PetscReal record[TF_MAX_FIELDS])
{
  const PetscInt size = lattice->record.size;
  const PetscReal *own = RecordAt(lattice, index);
  PetscReal near[2][TF_MAX_FIELDS], far[TF_MAX_FIELDS];
  PetscInt other[3] = {index[0], index[1], index[2]};
  PetscBool has[2], hasFar = PETSC_FALSE;

  if (!own) return PETSC_FALSE;
  if (d < 0) {
    memcpy(record, own, sizeof *own * size);
    return PETSC_TRUE;
  }
  (void)Interpolate(lattice, d - 1, index, offset, record);
  for (int side = 0; side < 2; side++) {
    other[d] = index[d] + 2 * side - 1;
    has[side] = Interpolate(lattice, d - 1, other, offset, near[side]);
  }
  other[d] = index[d] + (has[1] ? 2 : -2);
  if (has[0] != has[1]) hasFar = Interpolate(lattice, d - 1, other, offset, far);
  for (PetscInt f = 0; f < size; f++)
    if (has[0] && has[1]) record[f] += offset[d] * Limited(record[f] - near[0][f], near[1][f] - record[f]);
    else if (hasFar) { /* two points alone cannot tell a slope from a jump */
      const PetscReal next = near[has[1]][f], slope = Limited(next - record[f], far[f] - next);

      record[f] = Extrapolate(KindOf(lattice, f), record[f], (has[1] ? 1 : -1) * offset[d] * slope);
    }
  return PETSC_TRUE;
}

/* A sample of a mesh has no state in the bins whose centres lie just outside. Moves the index to the nearest of the
   bins around that has one, and gives the distance to it. */
static PetscReal MoveToNeighbour(const TFLattice *lattice, PetscInt index[3], PetscReal offset[3])
{
  const PetscInt start[3] = {index[0], index[1], index[2]};
  const PetscReal from[3] = {offset[0], offset[1], offset[2]};
  PetscReal nearest = INFINITY;

  for (int i = 0; i < 27; i++) {
    const PetscInt step[3] = {i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1};
    const PetscInt other[3] = {start[0] + step[0], start[1] + step[1], start[2] + step[2]};
    PetscReal distance = 0;

    if (!RecordAt(lattice, other)) continue;
    for (int d = 0; d < 3; d++)
      distance = hypot(distance, lattice->grid.spacing[d] * PetscMax(fabs(from[d] - (PetscReal)step[d]) - 0.5, 0));
    for (int d = 0; distance < nearest && d < 3; d++) {
      index[d] = other[d];
      offset[d] = PetscClipInterval(from[d] - (PetscReal)step[d], -0.5, 0.5);
    }
    nearest = PetscMin(nearest, distance);
  }
  return nearest;
}

/* Each fraction has a slope of its own, so between the points they may add up to more than at any. */
static void ShareVolume(const TFFields *fields, TFState *state)
{
  const PetscReal sum = 1 - TFFraction(fields, state, fields->fluids - 1);

  for (PetscInt k = 0; sum > 1 && fields->fluids > 2 && k < fields->fluids - 1; k++)
    TFValue(state, fields->of[k].alpha) /= sum;
}

PetscReal TFLatticeEvaluate(const TFLattice *lattice, const PetscReal x[3], TFState *state)
{
  const TFPointGrid *grid = &lattice->grid;
  PetscReal offset[3] = {0}, record[TF_MAX_FIELDS] = {0}, gap = 0;
  PetscInt index[3] = {0};

  for (PetscInt d = 0; d < PetscMin(grid->dim, 3); d++) {
    const PetscReal place = (x[d] - grid->first[d]) / grid->spacing[d];

    index[d] = (PetscInt)PetscClipInterval(floor(place + 0.5), 0, (PetscReal)grid->count[d] - 1);
    offset[d] = PetscClipInterval(place - (PetscReal)index[d], -0.5, 0.5);
  }
  if (!RecordAt(lattice, index)) gap = MoveToNeighbour(lattice, index, offset);
  if (!Interpolate(lattice, grid->dim - 1, index, offset, record)) return INFINITY;
  *state = (TFState){0};
  for (PetscInt f = 0; f < lattice->record.size; f++)
    TFValue(state, lattice->record.field[f]) =
        KindOf(lattice, f) == TF_FIELD_FRACTION ? TFWithoutRoundOff(record[f]) : record[f];
  ShareVolume(lattice->record.fields, state);
  return gap;
}
