/* The forces of pressure, gravity and tension. They act on faces, where they balance exactly at rest.

   Along each axis a subcell has two halves, which share its mass by how its fluids lie. The two halves at a face move
   as one. Their `drive` is the jump of the pressure that gravity and tension do not account for. */
#include "allmach/allmach.h"

/* The share of a subcell's mass in the half at each face. Gives the density. */
TF_INLINE TFLanes FindHalves(TFStepKind kind, const TFAllMach *step, PetscInt i, TFLanes halves[6])
{
  const TFLanes density = TFDensityAt(kind, step, i), half = 0.5 * TFReciprocal(density);

  TF_EACH (axis, kind.dim) {
    const TFLanes tilt = half * TFImbalance(kind, step, i, axis, step->masses + (size_t)i * kind.fluids);

    halves[2 * axis] = 0.5 - tilt;
    halves[2 * axis + 1] = 0.5 + tilt;
  }
  return density;
}

/* The pressure at rest on each face, less the subcell's. That is the one at which its fluids have their volumes: the
   mean of theirs by compressibility, so in a surface nearly the gas's. */
TF_INLINE void FindHeads(TFStepKind kind, const TFAllMach *step, PetscInt i, const TFLanes gravity[3],
                         const PetscReal softness[], TFLanes density, const TFLanes halves[6], TFLanes heads[6])
{
  const TFMeasures *measures = TFMeasuresAt(step, i);
  const TFStill *still = TFStillAt(step, i);
  TFLanes yields[TF_MAX_FLUIDS], yield = {0}, common = {0};

  TF_EACH (k, kind.fluids) yield += yields[k] = softness[k] * step->alpha[(size_t)i * kind.fluids + k];
  TF_EACH (face, 2 * kind.dim) heads[face] = density * TFAlong(kind, face, gravity, TFArm(kind, measures, face));
  TF_EACH (axis, kind.dim) common += (heads[2 * axis + 1] - heads[2 * axis]) * TFImbalance(kind, step, i, axis, yields);
  common = TFQuotient(0.5 * common, yield);
  TF_EACH (face, 2 * kind.dim) {
    heads[face] = 2 * halves[face] * heads[face] - common;
    if (still) heads[face] += still->stillness * (still->head[face] - heads[face]);
  }
}

/* The velocity after half a step of transport. */
TF_INLINE void Foresee(TFStepKind kind, const TFAllMach *step, PetscInt i, TFLanes later[3])
{
  const TFMeasures *measures = TFMeasuresAt(step, i);
  const int *beside = TFBeside(kind.dim, &step->submesh, i);
  const TFLanes *u = step->values + (size_t)i * step->carried;

  TF_EACH (d, kind.dim) later[d] = u[d];
  TF_EACH (axis, kind.dim) {
    const TFLanes courant = 0.5 * step->dt * measures->perVolume *
                            (TFAlong(kind, 2 * axis, u, TFArea(kind, measures, 2 * axis + 1)) -
                             TFAlong(kind, 2 * axis, u, TFArea(kind, measures, 2 * axis)));

    TF_EACH (d, kind.dim) later[d] -= courant * TFHalfSlopeAt(step, beside, i, axis, d);
  }
}

/* Adds the halves of a batch to their faces: the masses, the fluxes times those, and the pressures. */
TF_INLINE void SumHalves(TFStepKind kind, const TFAllMach *step, PetscInt batch, const TFLanes laplace[],
                         TFLanes *restrict drive)
{
  const PetscInt perCell = step->submesh.perCell;
  TFLanes *restrict inertia = step->network.conductance, *restrict flux = step->flux;
  PetscReal softness[TF_MAX_FLUIDS];

  TF_EACH (k, kind.fluids) softness[k] = TFSoftness(step->model, k);
  for (PetscInt s = 0, i = batch * perCell; s < perCell; s++, i++) {
    const TFMeasures *measures = TFMeasuresAt(step, i);
    const int *beside = TFBeside(kind.dim, &step->submesh, i);
    TFLanes halves[6], heads[6], u[3], gravity[3];
    const TFLanes density = FindHalves(kind, step, i, halves);

    TFGravityAt(kind, step, i, gravity);
    FindHeads(kind, step, i, gravity, softness, density, halves, heads);
    Foresee(kind, step, i, u);
    TF_EACH (face, 2 * kind.dim) {
      const size_t slot = TFSlot(kind.dim, beside, i, face);
      const TFLanes mass = halves[face] * density * measures->volume;

      if (laplace) heads[face] += laplace[face * perCell + s];
      inertia[slot] += mass;
      flux[slot] += TFOutwards(face, mass * TFAlong(kind, face, u, TFArea(kind, measures, face)));
      drive[slot] += TFOutwards(face, step->pressure[i] + heads[face]);
    }
  }
}

/* A closed face is marked by a negative mass. */
TF_INLINE void DivideByMasses(TFStepKind kind, const TFAllMach *step)
{
  for (PetscInt i = 0; i < step->submesh.points; i++) {
    const int *beside = TFBeside(kind.dim, &step->submesh, i);

    TF_EACH (face, 2 * kind.dim) {
      const TFLanes *area = TFArea(kind, TFMeasuresAt(step, i), face);
      const size_t slot = TFSlot(kind.dim, beside, i, face);
      TFLanes perMass;

      if (!TFKeepsSlot(&step->submesh, beside, face)) continue;
      perMass = TFReciprocal(step->network.conductance[slot]);
      step->flux[slot] *= TFAbs(perMass);
      step->network.conductance[slot] = TFAlong(kind, face, area, area) * TFMax(perMass, TFSplat(0));
    }
  }
}

/* On a skew mesh the halves of one axis also push across the faces of the others. A closed face takes that push back
   from its half. `sums` has the subcell's acceleration by each axis. */
TF_INLINE void PushAcross(TFStepKind kind, const TFAllMach *step, PetscInt i, const TFLanes halves[6], TFLanes density,
                          TFLanes sums[3][3])
{
  const TFMeasures *measures = TFMeasuresAt(step, i);
  const int *beside = TFBeside(kind.dim, &step->submesh, i);
  TFLanes others[3][3] = {0};

  for (int pass = 0, walls = 0; pass <= walls; pass++) {
    TF_EACH (axis, kind.dim)
      TF_EACH (d, kind.dim) others[axis][d] = sums[(axis + 1) % 3][d] + sums[(axis + 2) % 3][d];
    TF_EACH (face, 2 * kind.dim) {
      const TFMask closed = step->network.conductance[TFSlot(kind.dim, beside, i, face)] == 0;
      const TFLanes *area = TFArea(kind, measures, face);

      if (pass || beside[face] < step->submesh.points || !TFAny(closed)) continue;
      walls = 1;
      TFAddAlong(kind, face,
                 TFSelect(closed, -halves[face] * TFPerAreaSquared(kind, measures, face), TFSplat(0)) *
                     TFDot(kind.dim, area, others[face / 2]),
                 area, sums[face / 2]);
    }
  }
  TF_EACH (face, 2 * kind.dim) {
    const size_t slot = TFSlot(kind.dim, beside, i, face);
    const TFLanes weight = halves[face] * density * measures->volume * step->network.conductance[slot] *
                           TFPerAreaSquared(kind, measures, face);

    step->across[slot] += TFOutwards(face, weight * TFDot(kind.dim, TFArea(kind, measures, face), others[face / 2]));
  }
}

/* Without `drive` it is the jump of the network's x. */
TF_INLINE void Push(TFStepKind kind, const TFAllMach *step, const TFLanes *restrict drive, PetscBool kicks)
{
  const TFLanes *restrict x = step->network.x, *restrict conductance = step->network.conductance;
  const PetscReal tau = step->tau;

  for (PetscInt i = 0; i < step->submesh.points; i++) {
    const TFMeasures *measures = TFMeasuresAt(step, i);
    const int *beside = TFBeside(kind.dim, &step->submesh, i);
    TFLanes halves[6], sums[3][3] = {0}, *u = step->values + (size_t)i * step->carried;
    const TFLanes density = FindHalves(kind, step, i, halves);

    TF_EACH (face, 2 * kind.dim) {
      const size_t slot = TFSlot(kind.dim, beside, i, face);
      const TFLanes gain = conductance[slot] * (drive ? TFOutwards(face, drive[slot]) : x[i] - x[beside[face]]);

      TFAddAlong(kind, face, halves[face] * gain * TFPerAreaSquared(kind, measures, face), TFArea(kind, measures, face),
                 sums[face / 2]);
      if (kicks && TFKeepsSlot(&step->submesh, beside, face)) step->flux[slot] += tau * TFOutwards(face, gain);
    }
    if (kind.skew) PushAcross(kind, step, i, halves, density, sums);
    if (kicks)
      TF_EACH (d, kind.dim) u[d] += tau * (kind.skew ? sums[0][d] + sums[1][d] + sums[2][d] : sums[d][d]);
  }
}

static PetscErrorCode PushBy(TFAllMach *step, const TFLanes drive[], PetscBool kicks)
{
  const size_t slots = TFSubmeshSize(&step->submesh) * step->submesh.dim;

  PetscFunctionBegin;
  if (step->skew) PetscCall(PetscArrayzero(step->across, slots));
  TF_WITH_KIND(step, Push, step, drive, kicks);
  if (step->skew) PetscCall(TFSubmeshJoin(&step->submesh, 1, TF_SCALARS, PETSC_TRUE, step->across));
  for (size_t slot = 0; step->skew && kicks && slot < slots; slot++) step->flux[slot] += step->tau * step->across[slot];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pressure on a face of the boundary is the subcell's, less what speeds its half up. */
static void PushBorders(TFAllMach *step, const TFLanes drive[])
{
  const TFStepKind kind = TFStepKindOf(step);

  for (TFBorder *border = step->borders; border < step->borders + step->borderCount; border++) {
    const TFSeam seam = step->submesh.seams[border->ghost];
    const TFMeasures *measures = TFMeasuresAt(step, seam.point);
    const size_t slot = TFSeamSlot(&step->submesh, seam);
    TFLanes halves[6] = {0};
    const TFLanes mass = FindHalves(kind, step, seam.point, halves) * measures->volume;
    const TFLanes jump = drive ? TFOutwards(seam.face, drive[slot]) : step->network.x[seam.point];
    const TFLanes taken =
        mass * halves[seam.face] * step->network.conductance[slot] * TFPerAreaSquared(kind, measures, seam.face);

    TFAddAlong(kind, seam.face, ((drive ? 0 : 1) - taken) * jump, TFArea(kind, measures, seam.face), border->force);
  }
}

static PetscErrorCode Kick(TFAllMach *step)
{
  TFSubmesh *submesh = &step->submesh;
  const size_t slots = TFSubmeshSize(submesh) * submesh->dim;
  TFHybrid *hybrid = step->hybrid;
  TFLanes *drive = step->scratch;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(step->network.conductance, slots));
  PetscCall(PetscArrayzero(step->flux, slots));
  PetscCall(PetscArrayzero(drive, slots));
  for (PetscInt batch = 0; batch < submesh->batches; batch++) {
    if (hybrid->band)
      TFBandLoadLaplace(hybrid->band, (TFBatch[]){TFSubmeshBatch(submesh, batch)}, submesh->perCell,
                        hybrid->everySubcell, hybrid->laplace);
    TF_WITH_KIND(step, SumHalves, step, batch, hybrid->laplace, drive);
  }
  PetscCall(TFSubmeshJoin(submesh, 1, TF_SCALARS, PETSC_FALSE, step->network.conductance));
  PetscCall(TFSubmeshJoin(submesh, 1, TF_SCALARS, PETSC_TRUE, step->flux));
  PetscCall(TFSubmeshJoin(submesh, 1, TF_SCALARS, PETSC_TRUE, drive));
  TFBordersCloseFaces(step, drive);
  TF_WITH_KIND(step, DivideByMasses, step);
  PetscCall(PushBy(step, drive, PETSC_TRUE));
  PushBorders(step, drive);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Coriolis's force acts on the subcells, as on the faces it would do work. */
static void Deflect(TFAllMach *step)
{
  for (size_t i = 0; i < TFSubmeshSize(&step->submesh) * step->carried; i += step->carried) {
    TFLanes acceleration[3] = {0};

    TFAddCoriolis(step->submesh.dim, step->model, step->deflected + i, acceleration);
    for (PetscInt d = 0; d < step->submesh.dim; d++) step->values[i + d] += step->tau * acceleration[d];
  }
}

/* It takes the velocity in the middle of the kick, which a trial gives. */
PetscErrorCode TFAllMachKick(TFAllMach *step)
{
  const size_t count = TFSubmeshSize(&step->submesh) * step->carried;

  PetscFunctionBegin;
  if (step->centres) {
    PetscCall(PetscArraycpy(step->deflected, step->values, count));
    for (PetscInt i = 0; i < step->borderCount; i++) TFCopy(3, step->borders[i].force, step->borders[i].untried);
    Deflect(step);
    PetscCall(Kick(step));
    for (PetscInt i = 0; i < step->borderCount; i++) TFCopy(3, step->borders[i].untried, step->borders[i].force);
    for (size_t i = 0; i < count; i++) {
      const TFLanes before = step->deflected[i];

      step->deflected[i] = 0.5 * (before + step->values[i]);
      step->values[i] = before;
    }
    Deflect(step);
  }
  PetscCall(Kick(step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFAllMachKickAgain(TFAllMach *step)
{
  PushBorders(step, NULL);
  return PushBy(step, NULL, PETSC_TRUE);
}

PetscErrorCode TFAllMachPushAcross(TFAllMach *step)
{
  return PushBy(step, NULL, PETSC_FALSE);
}
