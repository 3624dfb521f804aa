/* Transport, in all directions at once. Each subcell swells by its net outflow, and then gives away shares of its
   masses. So none falls below zero while no subcell takes in more than its volume. */
#include "allmach/allmach.h"
#include "subcell/schemes/drift.h"

/* The logit of a subcell's mean changes between 0.71 and 1 times as fast as that of the profile that moves through. */
#define MEAN_OVER_PROFILE 0.85

/* What leaves a subcell through each face. */
typedef struct {
  TFLanes flux[6];                  /* of volume, outwards */
  TFLanes scale;                    /* turns that into a share of the swollen subcell */
  TFLanes swept[6], left;           /* those shares, and what they leave */
  TFLanes shares[6][TF_MAX_FLUIDS]; /* of each fluid's mass */
  TFLanes drifting[TF_MAX_FLUIDS];  /* the part of those that the drift takes */
} Outflow;

/* The volume fraction in a slab at a face, over the subcell's. The fluid's odds in the slab are `odds` times those in
   the rest (Plackett 1965). That is close to the mean of a tanh profile, at the cost of one root. */
TF_INLINE TFLanes SlabRatio(TFLanes alpha, TFLanes slab, TFLanes odds)
{
  const TFLanes sum = 1 + (odds - 1) * (alpha + slab);

  return TFQuotient(2 * odds, sum + TFSqrt(TFMax(sum * sum - 4 * odds * (odds - 1) * alpha * slab, TFSplat(0))));
}

/* The same for both faces of an axis and for each fluid, after half a step along the other axes. */
TF_INLINE void FindRatios(TFStepKind kind, const TFAllMach *step, PetscInt i, PetscInt axis, const TFLanes alpha[],
                          const Outflow *out, TFLanes ratios[2][TF_MAX_FLUIDS])
{
  TFLanes odds[2] = {0}, shift = {0};

  TF_EACH (k, kind.fluids) {
    TFLanes moved;

    if (kind.fluids == 2 && k) {
      const TFLanes upper = odds[1];

      odds[1] = odds[0];
      odds[0] = upper;
      shift = TFReciprocal(shift);
    } else {
      shift = TFSplat(0);
      TF_EACH (d, kind.dim)
        if (d != axis) shift -= TFNormalAt(kind, step, i, k, d) * (out->flux[2 * d + 1] - out->flux[2 * d]);
      shift = TFExp(0.5 * MEAN_OVER_PROFILE * TF_THINC_SLOPE * out->scale * shift);
      odds[1] = TFExp(TF_THINC_SLOPE * TFNormalAt(kind, step, i, k, axis));
      odds[0] = TFReciprocal(odds[1]);
    }
    moved = TFQuotient(shift, 1 + alpha[k] * (shift - 1));
    TF_EACH (side, 2) ratios[side][k] = moved * SlabRatio(moved * alpha[k], out->swept[2 * axis + side], odds[side]);
  }
}

/* Turns the shares of a mixture into those of a surface, as far as every fluid can afford. */
TF_INLINE void Sharpen(TFStepKind kind, const TFAllMach *step, PetscInt i, const TFLanes alpha[], Outflow *out)
{
  const TFStill *still = TFStillAt(step, i);
  TFLanes more[6][TF_MAX_FLUIDS] = {0}, extent = TFSplat(1);

  TF_EACH (axis, kind.dim) FindRatios(kind, step, i, axis, alpha, out, more + 2 * axis);
  TF_EACH (face, 2 * kind.dim) {
    TFLanes sum = {0};

    TF_EACH (k, kind.fluids) {
      if (still) more[face][k] += still->stillness * (still->ratio[face][k] - more[face][k]);
      sum += alpha[k] * more[face][k];
    }
    sum = TFReciprocal(sum);
    TF_EACH (k, kind.fluids) more[face][k] = out->swept[face] * (more[face][k] * sum - 1);
  }
  TF_EACH (k, kind.fluids) {
    const TFLanes room = (1 - TF_FAINT) * TFMax(out->left - out->drifting[k], TFSplat(0));
    TFLanes wanted = {0};

    TF_EACH (face, 2 * kind.dim) wanted += more[face][k];
    extent = TFSelect(wanted * extent > room, TFQuotient(room, wanted), extent);
  }
  TF_EACH (face, 2 * kind.dim)
    TF_EACH (k, kind.fluids) out->shares[face][k] += extent * more[face][k];
}

/* Each point gets the loose volume of each fluid, and then its width. */
TF_INLINE void FindLoose(TFStepKind kind, const TFAllMach *step, TFLanes *restrict loose)
{
  for (PetscInt i = 0; i < step->submesh.points; i++) {
    const int *beside = TFBeside(kind.dim, &step->submesh, i);
    TFLanes width = TFSplat(PETSC_MAX_REAL);

    TF_EACH (k, kind.fluids) {
      const TFLanes own = step->alpha[(size_t)i * kind.fluids + k];
      TFLanes most = own;

      TF_EACH (face, 2 * kind.dim) most = TFMax(step->alpha[(size_t)beside[face] * kind.fluids + k], most);
      *loose++ = TFSelect(own > TF_FAINT, own * (1 - TFSwitch(most, TF_LOOSE)), TFSplat(0));
    }
    TF_EACH (face, 2 * kind.dim) {
      const TFLanes *arm = TFArm(kind, TFMeasuresAt(step, i), face);

      width = TFMin(TFAlong(kind, face, arm, arm), width);
    }
    *loose++ = 2 * TFSqrt(width);
  }
}

/* The volume of fluid k that changes places with fluid l of the subcell `there` in a unit of time, for a unit of
   gravity times area. Either of them may be the loose one. */
TF_INLINE TFLanes Swapped(TFStepKind kind, const TFAllMach *step, const TFLanes loose[], size_t here, size_t there,
                          PetscInt k, PetscInt l)
{
  TFModel model = step->model;
  const TFLanes *own = loose + here * (kind.fluids + 1), *other = loose + there * (kind.fluids + 1);
  const TFLanes width = TFMin(own[kind.fluids], other[kind.fluids]);
  const TFLanes rho[2] = {TFSplat(model->eos[k]->rho0), TFSplat(model->eos[l]->rho0)};
  const TFLanes goes = own[k] * step->alpha[there * kind.fluids + l],
                comes = other[l] * step->alpha[here * kind.fluids + k];

  if (!TFAny(goes + comes > 0)) return TFSplat(0);
  return goes * TFDriftOverGravity(rho[0], rho[1], model->viscosity[l], step->gravity, width) +
         comes * TFDriftOverGravity(rho[1], rho[0], model->viscosity[k], step->gravity, width);
}

/* Drops fall and bubbles rise, as in the limiter `sharp`. No fluid gives more than the flow has left it. */
TF_INLINE void Drift(TFStepKind kind, const TFAllMach *step, PetscInt i, const TFLanes loose[], Outflow *out)
{
  const TFMeasures *measures = TFMeasuresAt(step, i);
  const int *beside = TFBeside(kind.dim, &step->submesh, i);
  TFModel model = step->model;
  TFLanes gravity[3];

  TFGravityAt(kind, step, i, gravity);
  TF_EACH (face, 2 * kind.dim) {
    const int border = beside[face] < step->submesh.points ? -1 : step->borderOf[beside[face] - step->submesh.points];
    TFLanes down = {0};

    TF_EACH (d, kind.dim) down += gravity[d] * TFArea(kind, measures, face)[d];
    if (border >= 0) down = TFSelect(TFBorderLanes(&step->borders[border]), TFSplat(0), down);
    for (PetscInt k = 0; k < kind.fluids; k++)
      for (PetscInt l = 0; l < kind.fluids; l++) {
        const TFMask leaves = (model->eos[k]->rho0 - model->eos[l]->rho0) * down > 0;
        TFLanes share;

        if (!TFAny(leaves)) continue;
        share = TFSelect(leaves, Swapped(kind, step, loose, i, beside[face], k, l) * TFAbs(down), TFSplat(0));
        if (!TFAny(share > 0)) continue;
        share = TFQuotient(out->scale * share, step->alpha[(size_t)i * kind.fluids + k] + TF_TINY);
        out->shares[face][k] += share;
        out->drifting[k] += share;
      }
  }
  TF_EACH (k, kind.fluids) {
    const TFLanes room = (1 - TF_FAINT) * TFMax(out->left, TFSplat(0));
    const TFMask overdrawn = out->drifting[k] > room;

    if (!TFAny(overdrawn)) continue;
    TF_EACH (face, 2 * kind.dim)
      out->shares[face][k] =
          TFSelect(overdrawn, out->swept[face] + room / out->drifting[k] * (out->shares[face][k] - out->swept[face]),
                   out->shares[face][k]);
    out->drifting[k] = TFMin(out->drifting[k], room);
  }
}

/* The volume fractions at the new pressure. */
TF_INLINE void Squeeze(TFStepKind kind, const TFAllMach *step, PetscInt i, const PetscReal softness[], TFLanes strain,
                       TFLanes alpha[])
{
  const TFLanes *before = step->alpha + (size_t)i * kind.fluids;
  TFLanes yield = {0}, sum = {0};

  TF_EACH (k, kind.fluids) yield += softness[k] * before[k];
  strain = TFQuotient(strain, yield);
  TF_EACH (k, kind.fluids) sum += alpha[k] = before[k] * TFMax(1 - softness[k] * strain, TFSplat(TF_FLOOR));
  sum = TFReciprocal(sum);
  TF_EACH (k, kind.fluids) alpha[k] *= sum;
}

/* The velocities and passive scalars ride on the masses that leave, with Hancock's half step. */
TF_INLINE void Carry(TFStepKind kind, const TFAllMach *step, PetscInt i, PetscInt v, const TFLanes leaving[6],
                     TFLanes perMass, TFLanes *restrict gains)
{
  const int *beside = TFBeside(kind.dim, &step->submesh, i);
  const size_t vars = kind.fluids + step->carried;
  TFLanes slopes[3], middle = step->values[(size_t)i * step->carried + v], lost = {0};

  TF_EACH (axis, kind.dim) {
    slopes[axis] = TFHalfSlopeAt(step, beside, i, axis, v);
    middle -= (leaving[2 * axis + 1] - leaving[2 * axis]) * perMass * slopes[axis];
  }
  TF_EACH (face, 2 * kind.dim) {
    const TFLanes amount = leaving[face] * (middle + TFOutwards(face, slopes[face / 2]));

    gains[beside[face] * vars + kind.fluids + v] += amount;
    lost += amount;
  }
  gains[i * vars + kind.fluids + v] -= lost;
}

TF_INLINE void Give(TFStepKind kind, const TFAllMach *step, PetscInt i, const Outflow *out, TFLanes *restrict gains)
{
  const int *beside = TFBeside(kind.dim, &step->submesh, i);
  const size_t vars = kind.fluids + step->carried;
  TFLanes leaving[6] = {0}, whole = {0};

  TF_EACH (k, kind.fluids) {
    const TFLanes mass = step->masses[(size_t)i * kind.fluids + k] * TFMeasuresAt(step, i)->volume;
    TFLanes lost = {0};

    whole += mass;
    if (!TFAny(mass != 0)) continue;
    TF_EACH (face, 2 * kind.dim) {
      const TFLanes amount = out->shares[face][k] * mass;

      gains[beside[face] * vars + k] += amount;
      leaving[face] += amount;
      lost += amount;
    }
    gains[i * vars + k] -= lost;
  }
  whole = TFReciprocal(whole);
  TF_EACH (d, kind.dim) Carry(kind, step, i, d, leaving, whole, gains);
  for (PetscInt v = kind.dim; v < step->carried; v++) Carry(kind, step, i, v, leaving, whole, gains);
}

/* The network's yield has become the strain by the change of the pressure. */
TF_INLINE void Transport(TFStepKind kind, TFAllMach *step, const TFLanes loose[], TFLanes *restrict gains)
{
  const PetscReal dt = step->dt;
  PetscReal softness[TF_MAX_FLUIDS] = {0};
  TFLanes most = {0};

  TF_EACH (k, kind.fluids) softness[k] = TFSoftness(step->model, k);
  for (PetscInt i = 0; i < step->submesh.points; i++) {
    const int *beside = TFBeside(kind.dim, &step->submesh, i);
    const TFLanes perVolume = TFMeasuresAt(step, i)->perVolume, *before = step->alpha + (size_t)i * kind.fluids;
    TFLanes outflow = {0}, inflow = {0}, mixed = {0};
    Outflow out;

    TF_EACH (face, 2 * kind.dim) {
      out.flux[face] = TFOutwards(face, step->flux[TFSlot(kind.dim, beside, i, face)]);
      outflow += out.swept[face] = TFMax(out.flux[face], TFSplat(0));
      inflow += out.swept[face] - out.flux[face];
    }
    most = TFMax(inflow * perVolume, most);
    out.scale = TFQuotient(dt * perVolume, TFMax(1 + dt * perVolume * (outflow - inflow), TFSplat(TF_TINY)));
    out.left = 1 - out.scale * outflow;
    TF_EACH (face, 2 * kind.dim) {
      out.swept[face] *= out.scale;
      TF_EACH (k, kind.fluids) out.shares[face][k] = out.swept[face];
    }
    TF_EACH (k, kind.fluids) {
      mixed += before[k] * (1 - before[k]);
      out.drifting[k] = TFSplat(0);
    }
    if (loose) Drift(kind, step, i, loose, &out);
    if (TFAny(mixed > TF_FAINT) || TFStillAt(step, i)) {
      TFLanes alpha[TF_MAX_FLUIDS] = {0};

      Squeeze(kind, step, i, softness, step->network.yield[i], alpha);
      Sharpen(kind, step, i, alpha, &out);
    }
    Give(kind, step, i, &out, gains);
  }
  step->found.inflow = TFMostOfLanes(most);
}

/* The pressure is a step behind the masses, so its change has taken the last step. */
static void FindStrains(TFAllMach *step)
{
  const PetscReal scale = step->dt * step->tau;
  TFLanes most = {0};

  for (PetscInt i = 0; i < step->submesh.points; i++) {
    step->network.yield[i] *= scale * step->change[i] * TFMeasuresAt(step, i)->perVolume;
    most = TFMax(TFAbs(step->network.yield[i]), most);
  }
  step->found.strain =
      TFMostOfLanes(most) / ((1 + step->ahead) * (step->ahead > 0 ? step->dt / step->ahead : step->dt));
}

PetscErrorCode TFAllMachTransport(TFAllMach *step)
{
  TFSubmesh *submesh = &step->submesh;
  const PetscInt vars = step->fluids + step->carried;
  TFLanes *gains = step->scratch, *loose = TFModelDrifts(step->model) ? step->network.conductance : NULL;

  PetscFunctionBegin;
  FindStrains(step);
  PetscCall(TFBordersFillValues(step));
  if (loose) TF_WITH_KIND(step, FindLoose, step, loose);
  if (loose) PetscCall(TFSubmeshFill(submesh, step->fluids + 1, TF_SCALARS, loose));
  PetscCall(PetscArrayzero(gains, TFSubmeshSize(submesh) * vars));
  TF_WITH_KIND(step, Transport, step, loose, gains);
  PetscCall(TFSubmeshDeliver(submesh, vars, step->fluids, gains));
  TFBordersExchange(step, gains);
  PetscFunctionReturn(PETSC_SUCCESS);
}
