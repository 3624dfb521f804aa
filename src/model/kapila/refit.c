/* The type kapila: squeezes the parcels of a subcell into its volume, at one pressure. Each does the work p dv, and
   takes its share of the energy that is left. docs/method.md derives the formulas. */
#include "model/kapila/kapila.h"

/* Of the search for the pressure, and of the tangents of curved laws. */
#define MOST_ROUNDS    40
#define TOLERANCE      1e-13
#define TANGENT_MISFIT 1e-3

/* The energy that is left goes to each fluid by its heat, capacity times (p + pi). In a solid most of that is elastic:
   at room temperature cv T is about this share of c0^2. With the whole, dust would freeze or boil in a cold gas. */
#define HEAT_OF_SOLID TF_MIST_EFFECT

/* The positive x with soft / x + stiff / (x + gap) = room. */
TF_INLINE TFLanes RootOfTwoPoles(TFLanes soft, TFLanes stiff, TFLanes gap, TFLanes room)
{
  const TFLanes B = soft + stiff - room * gap, root = TFSqrt(B * B + 4 * room * soft * gap);

  return TFQuotient(TFSelect(B > 0, B + root, 2 * soft * gap), TFSelect(B > 0, 2 * room, root - B));
}

/* The positive x at which the sum of a / (x + gap) is `room`. Some gap is 0. The poles of the others count as one with
   their value and slope, which is exact if there is only one. */
TF_INLINE TFLanes RootOfPoles(PetscInt fluids, const TFLanes a[], const TFLanes gap[], TFLanes room, TFMask open)
{
  TFLanes soft = {0}, stiff = {0}, widest = {0}, x;

  TF_EACH (k, fluids) {
    soft += TFSelect(gap[k] > 0, TFSplat(0), a[k]);
    stiff += TFSelect(gap[k] > 0, a[k], TFSplat(0));
    widest = TFMax(gap[k], widest);
  }
  x = RootOfTwoPoles(soft, stiff, widest, room);
  for (int round = 0; fluids > 2 && round < MOST_ROUNDS && TFAny(open); round++) {
    TFLanes value = {0}, slope = {0}, reach, next;

    TF_EACH (k, fluids) {
      const TFLanes near = TFSelect(gap[k] > 0, TFReciprocal(x + gap[k]), TFSplat(0));

      value += a[k] * near;
      slope += a[k] * near * near;
    }
    open &= slope > 0;
    reach = TFQuotient(value, slope);
    next = TFSelect(open, RootOfTwoPoles(soft, value * reach, TFMax(reach - x, TFSplat(0)), room), x);
    open &= TFAbs(next - x) > TOLERANCE * x;
    x = next;
  }
  return x;
}

/* The fluids of one subcell. Those that are absent keep their volumes. */
typedef struct {
  TFLanes volume[TF_MAX_FLUIDS], pressure[TF_MAX_FLUIDS];
  TFTangent law[TF_MAX_FLUIDS];
  TFMask present[TF_MAX_FLUIDS];
} Fluids;

TF_INLINE TFLanes EnergyOf(const Fluids *fluids, PetscInt k, TFLanes mass, TFLanes p)
{
  return TFCapacity(&fluids->law[k], fluids->volume[k], mass) * p +
         TFColdEnergy(&fluids->law[k], fluids->volume[k], mass);
}

/* Changes the volumes in some lanes, and gives the pressure. */
TF_INLINE TFLanes Squeeze(TFLayout layout, PetscBool linear, TFModel model, TFMask lanes, const TFLanes q[],
                          Fluids *fluids)
{
  const TFLanes *mass = q + layout.fractions;
  TFLanes heat[TF_MAX_FLUIDS] = {0}, weight[TF_MAX_FLUIDS] = {0}, capacity[TF_MAX_FLUIDS] = {0}, a[TF_MAX_FLUIDS] = {0},
          b[TF_MAX_FLUIDS] = {0}, gap[TF_MAX_FLUIDS] = {0};
  TFLanes empty = TFSplat(1), left = KapilaInternalEnergy(layout, q), softest = TFSplat(INFINITY), size = {0},
          heats = {0}, room, x;

  TF_EACH (k, layout.fluids) size += TFAbs(fluids->volume[k] * (fluids->pressure[k] + fluids->law[k].pi));
  TF_EACH (k, layout.fluids) {
    const TFTangent *law = &fluids->law[k];
    const TFLanes above = TFMax(fluids->pressure[k] + law->pi, TOLERANCE * size);

    capacity[k] =
        TFSelect(fluids->present[k], TFMax(TFCapacity(law, fluids->volume[k], mass[k]), TFSplat(0)), TFSplat(0));
    weight[k] = heat[k] = capacity[k] * above;
    if (!linear && !TFEOSIsNobleAbel(model->eos[k]))
      weight[k] = TFMin(TFMax(EnergyOf(fluids, k, mass[k], fluids->pressure[k]), HEAT_OF_SOLID * heat[k]), heat[k]);
    heats += weight[k];
    left -= heat[k] - capacity[k] * law->pi + TFColdEnergy(law, fluids->volume[k], mass[k]);
    left -= TFSelect(fluids->present[k], TFSplat(0), TFCapacity(law, fluids->volume[k], mass[k]) * fluids->pressure[k]);
    empty -= fluids->volume[k];
    softest = TFSelect(fluids->present[k], TFMin(law->pi, softest), softest);
  }
  heats = TFReciprocal(heats);
  room = empty;
  TF_EACH (k, layout.fluids) {
    const TFLanes share = weight[k] * heats, perG = TFReciprocal(1 + fluids->law[k].xi);

    a[k] = perG * (heat[k] + share * (left - fluids->law[k].pi * empty));
    room += b[k] = perG * (capacity[k] - share * empty);
    gap[k] = TFSelect(fluids->present[k], fluids->law[k].pi - softest, TFSplat(0));
  }
  x = RootOfPoles(layout.fluids, a, gap, room, lanes);
  TF_EACH (k, layout.fluids)
    fluids->volume[k] += TFSelect(lanes & fluids->present[k], TFQuotient(a[k], x + gap[k]) - b[k], TFSplat(0));
  return x - softest;
}

/* A tangent holds only nearby. So the fluids go so much of the way from `before` that none loses half of its room, and
   keep the energies that they have there. Gives the lanes in which those mean other pressures than p. */
TF_INLINE TFMask Retouch(TFLayout layout, TFModel model, TFMask lanes, const TFLanes q[], TFLanes p,
                         const Fluids *before, Fluids *fluids)
{
  const TFLanes *mass = q + layout.fractions;
  TFLanes misfit = {0}, least = TFSplat(INFINITY), way = TFSplat(1);

  TF_EACH (k, layout.fluids) {
    const TFLanes room = TF_MARGIN * (before->volume[k] - mass[k] * (1 / model->eos[k]->rhoMax));
    const TFLanes loss = before->volume[k] - fluids->volume[k];

    if (!TFEOSIsNobleAbel(model->eos[k]))
      way = TFSelect(fluids->present[k] & (loss * way > room), TFQuotient(room, loss), way);
  }
  TF_EACH (k, layout.fluids) {
    const TFLanes goal = EnergyOf(fluids, k, mass[k], p);
    const TFLanes energy = goal + (1 - way) * (EnergyOf(before, k, mass[k], before->pressure[k]) - goal);
    const TFLanes volume = fluids->volume[k] +=
        TFSelect(lanes, (1 - way) * (before->volume[k] - fluids->volume[k]), TFSplat(0));
    TFTangent *law = &fluids->law[k];

    *law = KapilaLaw(layout, PETSC_FALSE, model->eos[k], volume, mass[k]);
    fluids->pressure[k] =
        TFSelect(fluids->present[k],
                 TFQuotient(energy - TFColdEnergy(law, volume, mass[k]), TFCapacity(law, volume, mass[k])), p);
    misfit = TFMax(TFAbs(fluids->pressure[k] - p), misfit);
    least = TFSelect(fluids->present[k], TFMin(p + law->pi, least), least);
  }
  return lanes & ((way < 1) | (misfit > TANGENT_MISFIT * least));
}

TF_INLINE void Equalise(TFLayout layout, PetscBool linear, TFModel model, TFMask mixed, const TFParcel parcel[],
                        const TFLanes q[], Fluids *fluids)
{
  TFLanes volume = {0}, pressurised = {0};

  TF_EACH (k, layout.fluids) {
    volume += parcel[k].volume;
    pressurised += parcel[k].pressurised;
  }
  TF_EACH (k, layout.fluids) {
    const TFLanes mass = q[layout.fractions + k], packed = mass * (1 / ((1 - TF_LAST_SLACK) * model->eos[k]->rhoMax));

    fluids->pressure[k] = TFQuotient(TFSelect(fluids->present[k], parcel[k].pressurised, pressurised),
                                     TFSelect(fluids->present[k], parcel[k].volume, volume));
    fluids->volume[k] = TFSelect(mixed & fluids->present[k], TFMax(packed, parcel[k].volume), parcel[k].volume);
    fluids->law[k] = KapilaLaw(layout, linear, model->eos[k], fluids->volume[k], mass);
  }
  if (linear) (void)Squeeze(layout, linear, model, mixed, q, fluids);
  for (int pass = 0; !linear && pass < MOST_ROUNDS && TFAny(mixed); pass++) {
    const Fluids before = *fluids;

    mixed = Retouch(layout, model, mixed, q, Squeeze(layout, linear, model, mixed, q, fluids), &before, fluids);
  }
}

TF_INLINE void RefitKernel(TFLayout layout, PetscBool linear, TFModel model, PetscInt n,
                           const TFParcel *restrict parcel, TFLanes *restrict q)
{
  Fluids fluids = {0};

  for (PetscInt i = 0; i < n; i++, parcel += layout.fluids, q += layout.vars) {
    TFMask one = {0}, mixed = {0}, taken = {0};
    TFLanes most = {0};

    TF_EACH (k, layout.fluids) {
      fluids.volume[k] = parcel[k].volume;
      fluids.present[k] = parcel[k].volume > TF_NEGLIGIBLE;
      mixed |= one & fluids.present[k];
      one |= fluids.present[k];
    }
    if (TFAny(mixed)) Equalise(layout, linear, model, mixed, parcel, q, &fluids);
    /* The smaller volumes have the more digits, so the largest is what they leave. */
    TF_EACH (k, layout.fluids) most = TFMax(fluids.volume[k], most);
    TF_EACH (k, layout.fractions) {
      const TFMask major = (fluids.volume[k] == most) & ~taken;
      TFLanes rest = TFSplat(1);

      TF_EACH (j, layout.fluids)
        if (j != k) rest -= fluids.volume[j];
      q[k] = TFSelect(major, rest, fluids.volume[k]);
      taken |= major;
    }
  }
}

void KapilaRefit(TFModel model, PetscInt n, const TFParcel parcels[], TFLanes q[])
{
  WITH_LAWS(model, RefitKernel, n, parcels, q);
}
