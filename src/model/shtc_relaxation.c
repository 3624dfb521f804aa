/* Pressure relaxation and friction of the SHTC model, as rates towards an equilibrium. */
#include "model/shtc.h"

/* A phase with less than this share of its reference density is too thin to have a pressure of its own. */
#define ABSENT         1e-6
#define MAX_ITERATIONS 100

typedef struct {
  TFLanes excess;    /* p1 - p2 */
  TFLanes stiffness; /* -d(p1 - p2) / d(alpha1), at fixed masses */
} Imbalance;

static Imbalance ImbalanceAt(TFModel model, TFLanes alpha, TFLanes mass1, TFLanes mass2)
{
  const TFLanes perBoth = TFReciprocal(alpha * (1 - alpha)), perAlpha1 = (1 - alpha) * perBoth,
                perAlpha2 = alpha * perBoth;
  const TFLanes rho1 = mass1 * perAlpha1, rho2 = mass2 * perAlpha2;
  TFThermo phase1, phase2;

  model->eos[0]->ops->evaluate(model->eos[0], 1, &rho1, &phase1);
  model->eos[1]->ops->evaluate(model->eos[1], 1, &rho2, &phase2);
  return (Imbalance){phase1.p - phase2.p,
                     rho1 * phase1.a * phase1.a * perAlpha1 + rho2 * phase2.a * phase2.a * perAlpha2};
}

/* p1 - p2 falls as alpha1 grows, so Newton's method inside a bracket finds its root. A lane stops on its own. */
static TFLanes EqualPressures(TFModel model, TFLanes alpha, TFLanes mass1, TFLanes mass2, Imbalance at, TFMask active)
{
  TFLanes lower = TFSplat(0), upper = TFSplat(1);

  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const TFLanes step = at.excess * TFReciprocal(at.stiffness), next = alpha + step;
    const TFMask converged = TFAbs(step) <= 1e-8 * alpha * (1 - alpha); /* the error left is its square */

    lower = TFSelect(step > 0, alpha, lower);
    upper = TFSelect(step < 0, alpha, upper);
    alpha =
        TFSelect(active, TFSelect(converged | ((next > lower) & (next < upper)), next, 0.5 * (lower + upper)), alpha);
    active &= ~converged & TFIsFinite(step);
    if (!TFAny(active)) break;
    at = ImbalanceAt(model, alpha, mass1, mass2);
  }
  return alpha;
}

/* d(alpha1)/dt = (p1 - p2) / (tau rho) */
static void RelaxPressures(TFModel model, PetscReal tau, const TFLanes q[], TFLanes *rate, TFLanes *equilibrium)
{
  const TFMask mixed = (q[MASS1] > ABSENT * model->eos[0]->rho0) & (q[MASS2] > ABSENT * model->eos[1]->rho0);
  const TFLanes alpha = TFSelect((q[ALPHA] > 0) & (q[ALPHA] < 1), q[ALPHA], TFSplat(0.5));
  const Imbalance now = ImbalanceAt(model, alpha, q[MASS1], q[MASS2]);
  const TFLanes target = EqualPressures(model, alpha, q[MASS1], q[MASS2], now, mixed), distance = target - alpha;
  /* The secant is exact, but turns into noise close to the equilibrium. */
  const TFLanes slope =
      TFSelect(TFAbs(distance) > 1e-7 * alpha * (1 - alpha), now.excess * TFReciprocal(distance), now.stiffness);

  *rate = TFSelect(mixed, slope / (tau * (q[MASS1] + q[MASS2])), TFSplat(0));
  *equilibrium = TFSelect(mixed, target, q[ALPHA]);
}

void SHTCRelaxation(TFModel model, PetscInt n, const TFLanes q[], TFLanes rate[], TFLanes equilibrium[])
{
  const SHTC *shtc = model->data;

  for (PetscInt i = 0; i < n; i++, q += model->vars, rate += model->vars, equilibrium += model->vars) {
    if (shtc->tau > 0) RelaxPressures(model, shtc->tau, q, &rate[ALPHA], &equilibrium[ALPHA]);
    if (shtc->zeta > 0) {
      /* dw/dt = -zeta c1 c2 w. Within the slack of a pure phase c1 c2 may be negative, which must not drive w. */
      const TFLanes rho = q[MASS1] + q[MASS2], c1c2 = TFMax(q[MASS1] * q[MASS2] * TFReciprocal(rho * rho), TFSplat(0));

      for (PetscInt c = RELATIVE(model->dim); c < PSI(model->dim); c++) {
        rate[c] = shtc->zeta * c1c2;
        equilibrium[c] = TFSplat(0);
      }
    }
  }
}
