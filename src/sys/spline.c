/* Cubic splines, by their second derivatives at the knots. */
#include "sys/spline.h"

static PetscReal Width(const TFKnot *left)
{
  return left[1].t - left->t;
}

static PetscReal Kink(const TFKnot *knot)
{
  return (knot[1].value - knot->value) / Width(knot) - (knot->value - knot[-1].value) / Width(knot - 1);
}

/* The third derivative does not jump at the knot next to an end. */
static void Extrapolate(TFKnot *end, const TFKnot *next, const TFKnot *third)
{
  end->second = next->second + (end->t - next->t) / (third->t - next->t) * (third->second - next->second);
}

/* The Thomas algorithm on the inner knots, with Extrapolate() put into its first and last row. */
PetscErrorCode TFSplineFit(PetscInt count, TFKnot knots[])
{
  const PetscInt last = count - 1;
  PetscReal *upper;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < count; i++) knots[i].second = count == 3 ? 2 * Kink(knots + 1) / (knots[2].t - knots->t) : 0;
  if (count < 4) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(count, &upper));
  for (PetscInt i = 1; i < last; i++) {
    const PetscReal left = Width(knots + i - 1), right = Width(knots + i);
    const PetscReal first = i == 1 ? left * left / right : 0, final = i == last - 1 ? right * right / left : 0;
    const PetscReal lower = i == 1 ? 0 : left - final, ends = (i == 1 ? left : 0) + (i == last - 1 ? right : 0);
    const PetscReal pivot = 2 * (left + right) + ends + first + final - lower * upper[i - 1];

    upper[i] = i == last - 1 ? 0 : (right - first) / pivot;
    knots[i].second = (6 * Kink(knots + i) - lower * knots[i - 1].second) / pivot;
  }
  for (PetscInt i = last - 2; i > 0; i--) knots[i].second -= upper[i] * knots[i + 1].second;
  Extrapolate(knots, knots + 1, knots + 2);
  Extrapolate(knots + last, knots + last - 1, knots + last - 2);
  PetscCall(PetscFree(upper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal TFSplineValue(PetscInt count, const TFKnot knots[], PetscReal t)
{
  const PetscReal inside = PetscClipInterval(t, knots->t, knots[count - 1].t), beyond = t - inside;
  PetscReal h, s, slope, second;

  for (PetscInt intervals = count - 1; intervals > 1; intervals -= intervals / 2)
    if (knots[intervals / 2].t <= t) knots += intervals / 2;
  h = Width(knots);
  s = (inside - knots->t) / h;
  second = (1 - s) * knots->second + s * knots[1].second;
  slope = (knots[1].value - knots->value) / h +
          h / 6 * ((3 * s * s - 1) * knots[1].second - (3 * (1 - s) * (1 - s) - 1) * knots->second);
  return knots->value + s * (knots[1].value - knots->value) -
         h * h / 6 * s * (1 - s) * (second + knots->second + knots[1].second) + beyond * (slope + beyond * second / 2);
}
