/* The model's diffusive flux, explicitly. The two sides of a face are resistances in series, which is exact for layers.
   Each side gives the face its resistance R and its potential z, and the outward flux is the jump of z over their sum.
 */
#include "allmach/allmach.h"
#include "subcell/resistances.h"

/* The values that diffuse, their coefficient and the masses, at a point or a ghost. */
static TFLanes *DiffusedAt(const TFAllMach *step, size_t point)
{
  return step->diffused + point * (step->model->diffusing.count + 1 + step->fluids);
}

static const TFBorder *BorderAt(const TFAllMach *step, int beside)
{
  const int border = beside < step->submesh.points ? -1 : step->borderOf[beside - step->submesh.points];

  return border < 0 ? NULL : &step->borders[border];
}

/* The axis has no area, and its arm must do. */
TF_INLINE TFNormal UnitNormal(TFStepKind kind, const TFMeasures *measures, PetscInt face)
{
  const TFLanes perArea = TFSqrt(TFPerAreaSquared(kind, measures, face));
  TFNormal normal = {.length = TFSplat(1)};

  TF_EACH (d, kind.dim)
    normal.n[d] = TFSelect(perArea > 0, perArea * TFArea(kind, measures, face)[d], TFSplat(d ? 0 : -1));
  return normal;
}

/* The values on a face of the boundary: the given ones, or else the subcell's, but for a vector's part across a wall.
 */
static void ValuesOnBorder(const TFAllMach *step, const TFBorder *border, const TFNormal *normal, const TFLanes own[],
                           TFLanes values[])
{
  TFModel model = step->model;
  const PetscInt vector = TFModelIsViscous(model) ? model->dim : 0;
  const TFLanes across = vector ? TFDot(vector, own, normal->n) : TFSplat(0);

  for (PetscInt c = 0; c < model->diffusing.count; c++) {
    const TFLanes free = c < vector ? TFSelect(border->mirrors, own[c] - across * normal->n[c], own[c]) : own[c];

    values[c] = TFSelect(c < vector ? border->holds : border->holds & ~border->mirrors,
                         border->given[model->diffusing.first + c], free);
  }
}

static PetscErrorCode FillGhosts(TFAllMach *step)
{
  const PetscInt count = step->model->diffusing.count;

  PetscFunctionBegin;
  PetscCall(TFSubmeshFill(&step->submesh, count + 1 + step->fluids, TFModelIsViscous(step->model), step->diffused));
  for (const TFBorder *border = step->borders; border < step->borders + step->borderCount; border++) {
    const TFSeam seam = step->submesh.seams[border->ghost];
    const TFNormal normal = UnitNormal(TFStepKindOf(step), TFMeasuresAt(step, seam.point), seam.face);
    TFLanes *ghost = DiffusedAt(step, step->submesh.points + border->ghost), values[TF_MAX_DIFFUSING];

    ValuesOnBorder(step, border, &normal, ghost, values);
    for (PetscInt c = 0; c < count; c++) ghost[c] = TFSelect(TFBorderLanes(border), 2 * values[c] - ghost[c], ghost[c]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the radius to the geometry's power: the derivative over the value, which the true areas tell. */
TF_INLINE TFLanes Widening(TFStepKind kind, const TFMeasures *measures)
{
  TFLanes sum = {0};

  TF_EACH (face, 2 * kind.dim) sum += *TFArea(kind, measures, face);
  return sum * measures->perVolume;
}

TF_INLINE TFGradient GradientAt(TFStepKind kind, const TFAllMach *step, PetscInt i)
{
  const TFMeasures *measures = TFMeasuresAt(step, i);
  const int *beside = TFBeside(kind.dim, &step->submesh, i);
  const TFLanes *own = DiffusedAt(step, i);
  TFGradient gradient = {0};

  for (PetscInt c = 0; c < step->model->diffusing.count; c++)
    TF_EACH (face, 2 * kind.dim)
      TFAddAlong(kind, face, 0.5 * measures->perVolume * (DiffusedAt(step, beside[face])[c] - own[c]),
                 TFArea(kind, measures, face), gradient.of[c]);
  if (TFModelHasHoopStress(step->model))
    gradient.hoop = *own * Widening(kind, measures) / (PetscReal)TFModelRadialPower(step->model);
  return gradient;
}

/* The boundary has no resistance. Where it holds no values they do not change along the normal, but the stress of their
   change along an open face remains. A wall that holds none takes only the stress across it. */
static void TakeBorder(const TFAllMach *step, const TFBorder *border, const TFNormal *normal, TFLanes distance,
                       const TFGradient *gradient, const TFLanes onFace[], TFLanes z[])
{
  TFModel model = step->model;
  const PetscInt count = model->diffusing.count, vector = TFModelIsViscous(model) ? model->dim : 0;
  const TFMask open = TFBorderLanes(border) & ~border->mirrors & ~border->holds;
  TFLanes values[TF_MAX_DIFFUSING], across = {0};

  ValuesOnBorder(step, border, normal, onFace, values);
  for (PetscInt c = 0; c < count; c++)
    values[c] -= TFSelect(open, distance * TFDot(model->dim, gradient->of[c], normal->n), TFSplat(0));
  TFModelTraction(model, normal, values);
  for (PetscInt c = 0; c < count; c++) z[c] -= TFSelect(TFBorderLanes(border), values[c], TFSplat(0));
  for (PetscInt d = 0; d < vector; d++) across += z[d] * normal->n[d];
  for (PetscInt c = 0; c < count; c++)
    z[c] = c < vector ? TFSelect(border->mirrors & ~border->holds, across * normal->n[c], z[c])
                      : TFSelect(border->mirrors, TFSplat(0), z[c]);
}

/* It also kicks by the hoop stress, which is no flux. The resistances go to the network's place. */
TF_INLINE void SumSides(TFStepKind kind, TFAllMach *step)
{
  TFModel model = step->model;
  const PetscInt count = model->diffusing.count;
  const TFResistances resistances = TFResistancesOf(model);

  for (PetscInt i = 0; i < step->submesh.points; i++) {
    const TFMeasures *measures = TFMeasuresAt(step, i);
    const int *beside = TFBeside(kind.dim, &step->submesh, i);
    const TFLanes *own = DiffusedAt(step, i), perCoefficient = TFReciprocal(own[count] + TF_TINY);
    const TFGradient gradient = GradientAt(kind, step, i);
    TFGradient stress = gradient;
    const TFLanes *around[6];
    TFLanes halves[6];

    TF_EACH (face, 2 * kind.dim) around[face] = DiffusedAt(step, beside[face]) + count + 1;
    TFFindHalves(kind.dim, model, &resistances, own + count + 1, around, halves);
    model->ops->stress(model, 1, &stress);
    if (TFModelHasHoopStress(model))
      step->values[(size_t)i * step->carried] -=
          step->tau * own[count] * stress.hoop * Widening(kind, measures) / TFDensityAt(kind, step, i);
    TF_EACH (face, 2 * kind.dim) {
      const TFNormal normal = UnitNormal(kind, measures, face);
      const TFLanes *arm = TFArm(kind, measures, face), distance = halves[face] * TFAbs(TFDot(kind.dim, arm, normal.n));
      const size_t slot = TFSlot(kind.dim, beside, i, face);
      TFLanes onFace[TF_MAX_DIFFUSING], z[TF_MAX_DIFFUSING];

      for (PetscInt c = 0; c < count; c++)
        z[c] = onFace[c] = own[c] + halves[face] * TFAlong(kind, face, gradient.of[c], arm);
      TFModelTraction(model, &normal, z);
      for (PetscInt c = 0; c < count; c++) z[c] -= distance * TFAlong(kind, face, stress.of[c], normal.n);
      if (BorderAt(step, beside[face]))
        TakeBorder(step, BorderAt(step, beside[face]), &normal, distance, &gradient, onFace, z);
      for (PetscInt c = 0; c < count; c++) step->stresses[slot * count + c] += TFOutwards(face, z[c]);
      step->network.conductance[slot] += distance * perCoefficient + TF_TINY;
    }
  }
}

/* The stress is at most 4/3 of the coefficient times a derivative. Around an axis, twice the hoop strain adds to it. */
TF_INLINE void Apply(TFStepKind kind, TFAllMach *step)
{
  TFModel model = step->model;
  const PetscInt count = model->diffusing.count, vector = TFModelIsViscous(model) ? kind.dim : 0;
  TFLanes most = {0};

  for (PetscInt i = 0; i < step->submesh.points; i++) {
    const TFMeasures *measures = TFMeasuresAt(step, i);
    const int *beside = TFBeside(kind.dim, &step->submesh, i);
    const TFLanes perMass = TFQuotient(measures->perVolume, TFDensityAt(kind, step, i));
    const TFLanes widening = TFModelHasHoopStress(model) ? Widening(kind, measures) : TFSplat(0);
    TFLanes *values = step->values + (size_t)i * step->carried + (model->diffusing.first - kind.fluids);
    TFLanes rate = 0.5 * widening * widening * DiffusedAt(step, i)[count] * measures->volume;

    TF_EACH (face, 2 * kind.dim) {
      const size_t slot = TFSlot(kind.dim, beside, i, face);
      const TFLanes *area = TFArea(kind, measures, face);
      const TFLanes conductance = TFQuotient(TFSqrt(TFAlong(kind, face, area, area)), step->network.conductance[slot]);
      TFBorder *border = (TFBorder *)BorderAt(step, beside[face]);

      rate += border ? TFSelect(TFBorderLanes(border), 0.5 * conductance, conductance) : conductance;
      for (PetscInt c = 0; c < count; c++) {
        const TFLanes flux = conductance * TFOutwards(face, step->stresses[slot * count + c]);

        values[c] -= (c < vector ? step->tau : step->dt) * perMass * flux;
        if (border && c < vector) border->force[c] += flux;
      }
    }
    most = TFMax(4.0 / 3 * rate * perMass, most);
  }
  step->found.viscous = TFMostOfLanes(most);
}

PetscErrorCode TFAllMachDiffuse(TFAllMach *step)
{
  TFSubmesh *submesh = &step->submesh;
  const size_t slots = TFSubmeshSize(submesh) * submesh->dim;
  const PetscInt count = step->model->diffusing.count;

  PetscFunctionBegin;
  PetscCall(FillGhosts(step));
  PetscCall(PetscArrayzero(step->stresses, slots * count));
  PetscCall(PetscArrayzero(step->network.conductance, slots));
  TF_WITH_KIND(step, SumSides, step);
  PetscCall(TFSubmeshJoin(submesh, count, TFModelIsViscous(step->model), PETSC_TRUE, step->stresses));
  PetscCall(TFSubmeshJoin(submesh, 1, TF_SCALARS, PETSC_FALSE, step->network.conductance));
  TF_WITH_KIND(step, Apply, step);
  PetscFunctionReturn(PETSC_SUCCESS);
}
