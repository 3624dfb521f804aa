/* The type kapila: squeezes the parcels of a subcell into its volume, at one pressure. Each does the work p dv, and
   takes its share of the energy that is left. docs/method.md derives the formulas. */
#include "model/kapila/poles.h"

/* Of the tangents of curved laws. */
#define TANGENT_MISFIT 1e-3

/* The energy that is left goes to each fluid by its heat, capacity times (p + pi). In a solid most of that is elastic:
   at room temperature cv T is about this share of c0^2. With the whole, dust would freeze or boil in a cold gas. */
#define HEAT_OF_SOLID TF_MIST_EFFECT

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
    TFMask one = {0}, mixed = {0};

    TF_EACH (k, layout.fluids) {
      fluids.volume[k] = parcel[k].volume;
      fluids.present[k] = parcel[k].volume > TF_NEGLIGIBLE;
      mixed |= one & fluids.present[k];
      one |= fluids.present[k];
    }
    if (TFAny(mixed)) Equalise(layout, linear, model, mixed, parcel, q, &fluids);
    KapilaFill(layout, fluids.volume, q);
  }
}

void KapilaRefit(TFModel model, PetscInt n, const TFParcel parcels[], TFLanes q[])
{
  WITH_LAWS(model, RefitKernel, n, parcels, q);
}
