/* Pressure relaxation and friction of the SHTC model, as rates towards an equilibrium. */
#include "model/shtc/shtc.h"

/* A phase that is within the last slack of nothing has no pressure to relax. */
#define ABSENT TF_LAST_SLACK
/* The steps of Newton's method, and the least over which a secant has any digits, over alpha1 alpha2. */
#define LAST_STEP      1e-8
#define LEAST_SECANT   (10 * LAST_STEP)
#define MAX_ITERATIONS 100

typedef struct {
  TFLanes excess;    /* p1 - p2 */
  TFLanes stiffness; /* -d(p1 - p2) / d(alpha1), at fixed masses */
} Imbalance;

/* A few points at a time, as each step of the search is a long chain. */
typedef struct {
  TFLanes alpha, lower, upper;
  TFMask active;
} Search;

static void FindImbalances(TFModel model, PetscInt n, const TFLanes *q, const Search *restrict searches,
                           Imbalance *restrict imbalances)
{
  TFLanes rho[2][TF_SIDE_BY_SIDE], perAlpha[2][TF_SIDE_BY_SIDE];
  TFThermo thermo[2][TF_SIDE_BY_SIDE];

  for (PetscInt i = 0; i < n; i++, q += model->vars) {
    const TFLanes alpha = searches[i].alpha, perBoth = TFReciprocal(alpha * (1 - alpha));

    perAlpha[0][i] = (1 - alpha) * perBoth;
    perAlpha[1][i] = alpha * perBoth;
    TF_EACH (k, 2) rho[k][i] = q[MASS1 + k] * perAlpha[k][i];
  }
  TF_EACH (k, 2) model->eos[k]->ops->evaluate(model->eos[k], n, rho[k], thermo[k]);
  for (PetscInt i = 0; i < n; i++) {
    TFLanes stiffness[2];

    TF_EACH (k, 2)
      stiffness[k] = TFSelect(thermo[k][i].p == model->eos[k]->vapour.p, TFSplat(TF_TINY),
                              rho[k][i] * thermo[k][i].a * thermo[k][i].a * perAlpha[k][i]);
    imbalances[i] = (Imbalance){thermo[0][i].p - thermo[1][i].p, stiffness[0] + stiffness[1]};
  }
}

/* p1 - p2 falls as alpha1 grows, so Newton's method inside a bracket finds its root. A lane stops on its own. Tells
   whether any goes on. */
static PetscBool TakeNewtonStep(PetscInt n, const Imbalance *restrict at, Search *restrict searches)
{
  TFMask any = {0};

  for (Search *search = searches; search < searches + n; search++, at++) {
    const TFLanes alpha = search->alpha, step = TFQuotient(at->excess, at->stiffness), next = alpha + step;
    const TFMask converged = TFAbs(step) <= LAST_STEP * alpha * (1 - alpha); /* the error left is its square */
    const TFLanes lower = TFSelect(step > 0, alpha, search->lower), upper = TFSelect(step < 0, alpha, search->upper);
    const TFLanes inside = TFSelect(converged | ((next > lower) & (next < upper)), next, 0.5 * (lower + upper));

    *search =
        (Search){TFSelect(search->active, inside, alpha), lower, upper, search->active & ~converged & TFIsFinite(step)};
    any |= search->active;
  }
  return TFAny(any);
}

/* d(alpha1)/dt = (p1 - p2) / (tau rho) */
static void RelaxPressures(TFModel model, PetscReal tau, PetscInt n, const TFLanes q[], TFLanes rate[],
                           TFLanes equilibrium[])
{
  const PetscReal least[2] = {ABSENT * model->eos[0]->rho0, ABSENT * model->eos[1]->rho0};
  const PetscInt vars = model->vars;
  Imbalance now[TF_SIDE_BY_SIDE], later[TF_SIDE_BY_SIDE];
  Search start[TF_SIDE_BY_SIDE], searches[TF_SIDE_BY_SIDE];
  TFMask any = {0};

  for (PetscInt i = 0; i < n; i++) {
    const TFLanes *point = q + i * vars;

    start[i].alpha = TFSelect((point[ALPHA] > 0) & (point[ALPHA] < 1), point[ALPHA], TFSplat(0.5));
    any |= start[i].active = (point[MASS1] > least[0]) & (point[MASS2] > least[1]);
    searches[i] = (Search){start[i].alpha, TFSplat(0), TFSplat(1), start[i].active};
    rate[i * vars + ALPHA] = TFSplat(0);
    equilibrium[i * vars + ALPHA] = point[ALPHA];
  }
  if (!TFAny(any)) return;
  FindImbalances(model, n, q, searches, now);
  for (int iteration = 0; TakeNewtonStep(n, iteration ? later : now, searches) && iteration < MAX_ITERATIONS;
       iteration++)
    FindImbalances(model, n, q, searches, later);
  for (PetscInt i = 0; i < n; i++, q += vars) {
    const TFLanes alpha = start[i].alpha, distance = searches[i].alpha - alpha;
    /* The secant is exact, but turns into noise close to the equilibrium. */
    const TFLanes slope = TFSelect(TFAbs(distance) > LEAST_SECANT * alpha * (1 - alpha),
                                   TFQuotient(now[i].excess, distance), now[i].stiffness);

    rate[i * vars + ALPHA] = TFSelect(start[i].active, TFQuotient(slope, tau * (q[MASS1] + q[MASS2])), TFSplat(0));
    equilibrium[i * vars + ALPHA] = TFSelect(start[i].active, searches[i].alpha, q[ALPHA]);
  }
}

/* dw/dt = -zeta c1 c2 w. Within the slack of a pure phase c1 c2 may be negative, which must not drive w. */
TF_INLINE void Rub(PetscInt dim, PetscInt vars, PetscReal zeta, PetscInt n, const TFLanes *q, TFLanes *rate,
                   TFLanes *equilibrium)
{
  for (PetscInt i = 0; i < n; i++, q += vars, rate += vars, equilibrium += vars) {
    const TFLanes rho = q[MASS1] + q[MASS2], c1c2 = TFMax(TFQuotient(q[MASS1] * q[MASS2], rho * rho), TFSplat(0));

    TF_EACH (d, dim) {
      rate[RELATIVE(dim) + d] = zeta * c1c2;
      equilibrium[RELATIVE(dim) + d] = TFSplat(0);
    }
  }
}

void SHTCRelaxation(TFModel model, PetscInt n, const TFLanes q[], TFLanes rate[], TFLanes equilibrium[])
{
  const SHTC *shtc = model->data;

  for (PetscInt first = 0; shtc->tau > 0 && first < n; first += TF_SIDE_BY_SIDE) {
    const PetscInt i = first * model->vars;

    RelaxPressures(model, shtc->tau, PetscMin(TF_SIDE_BY_SIDE, n - first), q + i, rate + i, equilibrium + i);
  }
  if (shtc->zeta > 0) TF_WITH_DIM(model->dim, Rub, model->vars, shtc->zeta, n, q, rate, equilibrium);
}
