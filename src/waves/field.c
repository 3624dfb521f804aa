/* The sum of the modes on a lattice, and cubics through that. */
#include "waves/waves.h"

/* Points along the main wave. The shortest mode of a sea then has eight, and an error below 1 %. */
#define POINTS 50
/* Periodic waves grow over so many periods, or else the first would be higher than the others. */
#define RAMP 2

/* Linear theory holds up to the still level, so its flow is stretched to the surface (Wheeler 1970). */
static PetscBool IsStretched(const TFWaveTrain *waves)
{
  return (PetscBool)(waves->type == TF_WAVE_AIRY || waves->type == TF_WAVE_JONSWAP);
}

/* The lattice begins a point before the stretch and below the floor, and ends two beyond. */
PetscErrorCode TFWaveFieldCreate(const TFWaveTrain *waves, const PetscReal stretch[2], TFWaveField *field)
{
  const PetscReal spacing = PetscMin(waves->length / POINTS, 0.25 * waves->depth);
  const PetscReal top = waves->depth + (IsStretched(waves) ? 0 : waves->crest);

  PetscFunctionBegin;
  *field = (TFWaveField){.waves = waves, .first = stretch[0] - spacing, .spacing = spacing};
  field->columns = (PetscInt)((stretch[1] - stretch[0]) / spacing) + 4;
  field->rows = (PetscInt)(top / spacing) + 4;
  PetscCall(PetscMalloc4(2 * field->columns * waves->count, &field->turns, 2 * field->rows * waves->count,
                         &field->profiles, field->columns, &field->surface, 2 * field->columns * field->rows,
                         &field->velocity));
  for (PetscInt m = 0; m < waves->count; m++) {
    const PetscReal k = waves->modes[m].k, scale = waves->modes[m].speed / (1 + exp(-2 * k * waves->depth));

    for (PetscInt i = 0; i < field->columns; i++) {
      field->turns[2 * (i * waves->count + m)] = cos(k * (field->first + (PetscReal)i * spacing));
      field->turns[2 * (i * waves->count + m) + 1] = sin(k * (field->first + (PetscReal)i * spacing));
    }
    for (PetscInt j = 0; j < field->rows; j++) {
      const PetscReal y = (PetscReal)(j - 1) * spacing, up = exp(k * (y - waves->depth));
      const PetscReal down = exp(-k * (y + waves->depth));

      field->profiles[2 * (m * field->rows + j)] = scale * (up + down);
      field->profiles[2 * (m * field->rows + j) + 1] = scale * (up - down);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFWaveFieldDestroy(TFWaveField *field)
{
  PetscFunctionBegin;
  if (field->waves) PetscCall(PetscFree4(field->turns, field->profiles, field->surface, field->velocity));
  field->waves = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The share of the modes' sum that is made. */
static PetscReal Envelope(const TFWaveTrain *waves, PetscReal t, PetscReal x)
{
  if (waves->type == TF_WAVE_SOLITARY) return fabs(x - waves->start - waves->celerity * t) < waves->reach;
  return PetscSqr(sin(0.5 * PETSC_PI * PetscClipInterval(t / (RAMP * waves->period), 0, 1)));
}

void TFWaveFieldSetTime(TFWaveField *field, PetscReal t, PetscReal lag)
{
  const TFWaveTrain *waves = field->waves;
  PetscReal now[TF_MAX_MODES][2], earlier[TF_MAX_MODES][2];

  for (PetscInt m = 0; m < waves->count; m++) {
    const PetscReal angle = waves->modes[m].phase - waves->modes[m].omega * t;

    now[m][0] = cos(angle);
    now[m][1] = sin(angle);
    earlier[m][0] = cos(angle + waves->modes[m].omega * lag);
    earlier[m][1] = sin(angle + waves->modes[m].omega * lag);
  }
  for (PetscInt i = 0; i < field->columns; i++) {
    const PetscReal x = field->first + (PetscReal)i * field->spacing, share = Envelope(waves, t - lag, x);
    PetscReal *restrict u = field->velocity + 2 * i * field->rows, rise = waves->rise;

    for (PetscInt j = 0; j < 2 * field->rows; j++) u[j] = j % 2 ? 0 : share * waves->current;
    for (PetscInt m = 0; m < waves->count; m++) {
      const PetscReal *turn = field->turns + 2 * (i * waves->count + m),
                      *profile = field->profiles + 2 * m * field->rows;
      const PetscReal cosine = share * (turn[0] * earlier[m][0] - turn[1] * earlier[m][1]);
      const PetscReal sine = share * (turn[1] * earlier[m][0] + turn[0] * earlier[m][1]);

      rise += waves->modes[m].rise * (turn[0] * now[m][0] - turn[1] * now[m][1]);
      for (PetscInt j = 0; j < 2 * field->rows; j += 2) {
        u[j] += cosine * profile[j];
        u[j + 1] += sine * profile[j + 1];
      }
    }
    field->surface[i] = Envelope(waves, t, x) * rise;
  }
}

/* Gives the first of the four points around a place, and their weights in Lagrange's cubic. */
static inline PetscInt Locate(PetscReal place, PetscInt points, PetscReal weights[4])
{
  const PetscReal within = PetscClipInterval(place, 1, (PetscReal)(points - 2));
  const PetscInt second = PetscMin((PetscInt)within, points - 3);
  const PetscReal s = within - (PetscReal)second, inner = 0.5 * (s + 1) * (s - 2), outer = s * (s - 1) * (1.0 / 6);

  weights[0] = outer * (2 - s);
  weights[1] = inner * (s - 1);
  weights[2] = -inner * s;
  weights[3] = outer * (s + 1);
  return second - 1;
}

void TFWaveFieldSurface(const TFWaveField *field, PetscReal x, PetscReal surface[2])
{
  PetscReal weights[4];
  const PetscReal *rise = field->surface + Locate((x - field->first) / field->spacing, field->columns, weights);

  surface[0] = weights[0] * rise[0] + weights[1] * rise[1] + weights[2] * rise[2] + weights[3] * rise[3];
  surface[1] = (rise[2] - rise[1]) / field->spacing;
}

void TFWaveFieldVelocity(const TFWaveField *field, PetscReal x, PetscReal rise, PetscReal height, PetscReal u[2])
{
  const PetscReal depth = field->waves->depth, y = IsStretched(field->waves) ? height * depth / (depth + rise) : height;
  PetscReal along[4], up[4];
  const PetscInt column = Locate((x - field->first) / field->spacing, field->columns, along);
  const PetscInt row = Locate(1 + y / field->spacing, field->rows, up);

  u[0] = u[1] = 0;
  for (int i = 0; i < 4; i++) {
    const PetscReal *given = field->velocity + 2 * ((column + i) * field->rows + row);

    for (int c = 0; c < 2; c++)
      u[c] += along[i] * (up[0] * given[c] + up[1] * given[2 + c] + up[2] * given[4 + c] + up[3] * given[6 + c]);
  }
}
