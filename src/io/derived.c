/* The further fields of -tf_fields: their names, and their values at points. */
#include "io/derived.h"
#include <twofluid/private/contact.h>

#define Place(member) ((PetscInt)(offsetof(TFDerivedValues, member) / sizeof(PetscReal)))

static const char *const kindNames[TF_DERIVED_KINDS] = {"schlieren", "vorticity", "mach", "p_max", "p_min"};

PetscBool TFDerivedWants(const TFDerived *derived, TFDerivedKind kind)
{
  for (PetscInt i = 0; i < derived->count; i++)
    if (derived->kinds[i] == kind) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode TFDerivedParse(PetscObject object, const char names[], TFDerived *derived)
{
  TFDerived parsed = {0};

  PetscFunctionBegin;
  for (const char *rest = names && names[0] ? names : NULL; rest;
       rest = strchr(rest, ',') ? strchr(rest, ',') + 1 : NULL) {
    char name[64] = "";
    int kind = 0;

    rest += strspn(rest, " ");
    TFAppend(sizeof name, name, "%.*s", (int)strcspn(rest, ","), rest);
    for (size_t end = strlen(name); end && name[end - 1] == ' '; end--) name[end - 1] = 0;
    while (kind < TF_DERIVED_KINDS && strcasecmp(name, kindNames[kind]) != 0) kind++;
    TFCheckOption(object, kind < TF_DERIVED_KINDS, "-tf_fields",
                  "'%s' is not one of schlieren, vorticity, mach, p_max and p_min", name);
    TFCheckOption(object, !TFDerivedWants(&parsed, (TFDerivedKind)kind), "-tf_fields", "'%s' is given twice", name);
    parsed.kinds[parsed.count++] = (TFDerivedKind)kind;
  }
  *derived = parsed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDerivedCheck(PetscObject object, const TFDerived *derived, TFFlow flow)
{
  TFModel model = flow->model;

  PetscFunctionBegin;
  TFCheckOption(object, flow->mesh->dim > 1 || !TFDerivedWants(derived, TF_VORTICITY), "-tf_fields",
                "a flow in 1D has no vorticity");
  TFCheckOption(object, model->energy < 0 || model->ops->mixtures || !TFDerivedWants(derived, TF_MACH), "-tf_fields",
                "mach needs the fluids' speeds of sound, which the model '%s' does not tell",
                ((PetscObject)model)->type_name);
  for (PetscInt i = 0; i < derived->count; i++)
    TFCheckOption(object, TFFindField(model->fields, kindNames[derived->kinds[i]]) < 0, "-tf_fields",
                  "the model has a field '%s' of its own", kindNames[derived->kinds[i]]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFDerivedField TFDerivedFieldAt(const TFDerived *derived, PetscInt i, PetscInt dim)
{
  const PetscInt places[TF_DERIVED_KINDS] = {Place(schlieren), Place(vorticity) + (dim == 3 ? 0 : 2), Place(mach),
                                             Place(p.most), Place(p.least)};
  const TFDerivedKind kind = derived->kinds[i];

  return (TFDerivedField){kindNames[kind], places[kind], kind == TF_VORTICITY && dim == 3 ? 3 : 1};
}

PetscErrorCode TFDeriverBegin(const TFDerived *derived, TFFlow flow, const TFPool *troubled, const PetscReal solution[],
                              TFDeriver *deriver)
{
  PetscFunctionBegin;
  *deriver = (TFDeriver){.derived = derived, .flow = flow, .troubled = troubled};
  if (TFDerivedWants(derived, TF_SCHLIEREN) || TFDerivedWants(derived, TF_VORTICITY))
    PetscCall(TFGradientsCreate(flow, troubled, solution, &deriver->gradients));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDeriverEnd(TFDeriver *deriver)
{
  return TFGradientsDestroy(&deriver->gradients);
}

static void FindSounds(TFModel model, const TFState *state, PetscReal a[TF_MAX_FLUIDS])
{
  TFLanes q[TF_MAX_VARIABLES];
  TFMixture mixture = {0};
  TFStates lanes;

  for (PetscInt f = 0; f < TF_STATE_SIZE; f++) TFValues(&lanes, f) = TFSplat(TFValue(state, f));
  if (model->energy >= 0) {
    model->ops->toconserved(model, 1, &lanes, q);
    model->ops->mixtures(model, 1, model->vars, q, &mixture);
  }
  for (PetscInt k = 0; k < model->fluids; k++) {
    TFThermo thermo = {.a = mixture.a[k]};

    if (model->energy < 0 && model->mass[k] >= 0)
      model->eos[k]->ops->evaluate(model->eos[k], 1, &TFValues(&lanes, model->fields->of[k].rho), &thermo);
    a[k] = thermo.a[0];
  }
}

/* By Wood's speed of sound, over the fluids that the model has and that are more than round-off. */
static PetscReal MachNumber(TFModel model, const TFState *state)
{
  PetscReal a[TF_MAX_FLUIDS], volume = 0, mass = 0, yield = 0, speedSquared = 0;

  FindSounds(model, state, a);
  for (PetscInt k = 0; k < model->fluids; k++) {
    const PetscReal alpha = TFFraction(model->fields, state, k), rho = TFValue(state, model->fields->of[k].rho);

    if (model->mass[k] < 0 || !(alpha > TF_SLACK && rho > 0 && a[k] > 0)) continue;
    volume += alpha;
    mass += alpha * rho;
    yield += alpha / (rho * a[k] * a[k]);
  }
  for (PetscInt d = 0; d < model->dim; d++) speedSquared += PetscSqr(TFMeanVelocity(model->fields, state, d));
  return volume > 0 ? sqrt(speedSquared * mass * yield) / volume : 0;
}

static PetscReal Minmod(PetscReal a, PetscReal b)
{
  return a * b <= 0 ? 0 : fabs(a) < fabs(b) ? a : b;
}

/* A healthy cell's pressure varies within a subcell, so there its extremes get limited slopes too. */
static TFPressureRange ExtremesAt(const TFDeriver *deriver, const PetscReal extremes[], const TFLocation *at,
                                  PetscReal p)
{
  const TFSubgrid *subgrid = &deriver->flow->subgrid;
  const PetscInt n = subgrid->grid.n, subcell = TFSubcellAt(subgrid, at);
  const TFPressureRange *own = (const TFPressureRange *)extremes + (size_t)at->cell * subgrid->subcells + subcell;
  TFPressureRange found = *own;

  for (PetscInt d = 0, stride = 1; d < subgrid->grid.dim && !TFPoolHas(deriver->troubled, at->cell); d++, stride *= n) {
    const PetscInt i = subcell / stride % n;
    const TFPressureRange *middle = own + (PetscClipInterval(i, 1, n - 2) - i) * stride;
    const PetscReal offset = at->xi[d] * (PetscReal)n - (PetscReal)i - 0.5;

    found.least += offset * Minmod(middle->least - middle[-stride].least, middle[stride].least - middle->least);
    found.most += offset * Minmod(middle->most - middle[-stride].most, middle[stride].most - middle->most);
  }
  return (TFPressureRange){fmin(found.least, p), fmax(found.most, p)};
}

PetscErrorCode TFDerive(TFDeriver *deriver, PetscInt n, const TFLocation locations[], const TFState states[],
                        TFDerivedValues values[])
{
  TFModel model = deriver->flow->model;
  const PetscReal *extremes = NULL;

  PetscFunctionBegin;
  if (deriver->derived->extremes) PetscCall(VecGetArrayRead(deriver->derived->extremes, &extremes));
  PetscCall(PetscArrayzero(values, n));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); /* a fluid that is absent may have any state */
  for (PetscInt i = 0; i < n; i++) {
    TFBulkGradient gradient = {0};
    PetscReal(*u)[3] = gradient.of + TF_BULK_VELOCITY;

    if (locations[i].cell < 0) continue;
    if (deriver->gradients.flow) PetscCall(TFGradientsAt(&deriver->gradients, &locations[i], &gradient));
    values[i].schlieren = TFDistance(gradient.of[TF_BULK_DENSITY], (PetscReal[3]){0});
    for (int d = 0; d < 3; d++) values[i].vorticity[d] = u[(d + 2) % 3][(d + 1) % 3] - u[(d + 1) % 3][(d + 2) % 3];
    if (TFDerivedWants(deriver->derived, TF_MACH)) values[i].mach = MachNumber(model, &states[i]);
    if (extremes)
      values[i].p =
          ExtremesAt(deriver, extremes, &locations[i], TFMeanOverFluids(model->fields, &states[i], TF_FIELD_PRESSURE));
  }
  PetscCall(PetscFPTrapPop());
  if (deriver->derived->extremes) PetscCall(VecRestoreArrayRead(deriver->derived->extremes, &extremes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
