/* The modes of each type of wave, and the limits of its theory. */
#include "waves/waves.h"

/* A periodic wave breaks at this steepness times tanh(k depth) (Miche 1944), and a solitary one at this share of the
   depth (McCowan 1894). */
#define MICHE   0.142
#define MCCOWAN 0.78
/* The highest of 1,000 waves, over the significant height, by Rayleigh's distribution. */
#define HIGHEST 1.86
/* A linear wave sheds the second harmonic that it lacks. This share of its amplitude is worth a warning. */
#define HARMONIC 0.15
/* The spectrum is cut at these multiples of the peak's frequency, between which lies 98 % of its energy. */
#define LOWEST_FREQUENCY  0.6
#define HIGHEST_FREQUENCY 2.5

/* Newton's method on omega^2 = g k tanh(k depth), from Eckart's approximation. */
static PetscReal WaveNumber(const TFWaveTrain *waves, PetscReal omega)
{
  const PetscReal deep = omega * omega * waves->depth / waves->gravity;
  PetscReal kd = deep / sqrt(tanh(deep));

  for (int i = 0; i < 6; i++) kd -= (kd * tanh(kd) - deep) / (tanh(kd) + kd * (1 - tanh(kd) * tanh(kd)));
  return kd / waves->depth;
}

/* Each mode carries water along, which a current takes back. */
static void AddLinearMode(TFWaveTrain *waves, PetscReal omega, PetscReal amplitude, PetscReal phase)
{
  const PetscReal k = WaveNumber(waves, omega);

  waves->modes[waves->count++] = (TFMode){k, omega, phase, amplitude, amplitude * waves->gravity * k / omega};
  waves->current -= 0.5 * amplitude * amplitude * omega / (k * waves->depth * waves->depth);
}

/* Hasselmann et al. 1973, up to a factor, for the frequency over the peak's. */
static PetscReal Jonswap(PetscReal gamma, PetscReal f)
{
  const PetscReal width = f < 1 ? 0.07 : 0.09;

  return pow(f, -5) * exp(-1.25 * pow(f, -4)) * pow(gamma, exp(-0.5 * PetscSqr((f - 1) / width)));
}

/* Each frequency lies at random within its band, so the sea never repeats. */
static PetscErrorCode DrawSea(TFWaveTrain *waves)
{
  const PetscReal band = (HIGHEST_FREQUENCY - LOWEST_FREQUENCY) / TF_MAX_MODES;
  PetscReal frequency[TF_MAX_MODES], phase[TF_MAX_MODES], energy = 0;
  PetscRandom random;

  PetscFunctionBegin;
  PetscCall(PetscRandomCreate(PETSC_COMM_SELF, &random));
  PetscCall(PetscRandomSetType(random, PETSCRANDER48));
  PetscCall(PetscRandomSetSeed(random, (unsigned long)waves->seed));
  PetscCall(PetscRandomSeed(random));
  for (int m = 0; m < TF_MAX_MODES; m++) {
    PetscCall(PetscRandomGetValueReal(random, &frequency[m]));
    PetscCall(PetscRandomGetValueReal(random, &phase[m]));
    frequency[m] = LOWEST_FREQUENCY + band * (m + frequency[m]);
    energy += Jonswap(waves->gamma, frequency[m]);
  }
  PetscCall(PetscRandomDestroy(&random));
  for (int m = 0; m < TF_MAX_MODES; m++)
    AddLinearMode(waves, 2 * PETSC_PI / waves->period * frequency[m],
                  waves->height * sqrt(Jonswap(waves->gamma, frequency[m]) / (8 * energy)), 2 * PETSC_PI * phase[m]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By Rayleigh's profile, H / cosh(kappa x)^2, the wave has a hundredth of its height at 3 / kappa, and 1e-4 at 5.3. */
static PetscErrorCode SolveSolitary(TFWaveTrain *waves, PetscReal start, PetscBool *found)
{
  const PetscReal depth = waves->depth, kappa = sqrt(0.75 * waves->height / (depth + waves->height)) / depth;

  PetscFunctionBegin;
  waves->reach = 5.3 / kappa;
  waves->start = start - 3 / kappa;
  PetscCall(TFWaveTrainSolveStream(waves, PETSC_PI / waves->reach, found));
  waves->length = 6 / kappa;
  for (TFMode *mode = waves->modes; mode < waves->modes + waves->count; mode++) mode->phase = -mode->k * waves->start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Doubt(const TFWaveTrain *waves, PetscReal k, PetscReal limit, char doubt[TF_MESSAGE_SIZE])
{
  const PetscReal slope = tanh(k * waves->depth);
  const PetscReal harmonic = k * waves->height * (3 - slope * slope) / (8 * slope * slope * slope); /* Stokes's */

  if (waves->type == TF_WAVE_AIRY && harmonic > HARMONIC)
    TFAppend(TF_MESSAGE_SIZE, doubt,
             "this wave is too steep or too long for linear theory, and will change its shape. Its second harmonic is "
             "%.0f %% of it; use -tf_wave_type stream",
             100 * harmonic);
  if (waves->type == TF_WAVE_JONSWAP && HIGHEST * waves->height > limit)
    TFAppend(TF_MESSAGE_SIZE, doubt,
             "the highest waves of this sea will break: they reach %.3g, and the limit at the peak's period is %.3g",
             HIGHEST * waves->height, limit);
}

PetscErrorCode TFWaveTrainSolve(TFWaveTrain *waves, PetscReal start, char refusal[TF_MESSAGE_SIZE],
                                char doubt[TF_MESSAGE_SIZE])
{
  const PetscBool solitary = (PetscBool)(waves->type == TF_WAVE_SOLITARY);
  const PetscReal omega = solitary ? 0 : 2 * PETSC_PI / waves->period, k = solitary ? 0 : WaveNumber(waves, omega);
  const PetscReal limit = solitary ? MCCOWAN * waves->depth : MICHE * 2 * PETSC_PI / k * tanh(k * waves->depth);
  PetscBool found = PETSC_TRUE;

  PetscFunctionBegin;
  waves->count = 0;
  waves->rise = waves->current = 0;
  if (waves->height > limit) {
    TFAppend(TF_MESSAGE_SIZE, refusal, "a wave of %g would break; in this depth%s the limit is %.3g", waves->height,
             solitary ? "" : " and with this period", limit);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!solitary) {
    waves->length = 2 * PETSC_PI / k;
    waves->celerity = omega / k;
    waves->crest = waves->height * (waves->type == TF_WAVE_JONSWAP ? HIGHEST : 1) / 2;
    waves->trough = -waves->crest;
    Doubt(waves, k, limit, doubt);
  }
  if (waves->type == TF_WAVE_AIRY) AddLinearMode(waves, omega, waves->height / 2, 0);
  if (waves->type == TF_WAVE_JONSWAP) PetscCall(DrawSea(waves));
  if (waves->type == TF_WAVE_STREAM) PetscCall(TFWaveTrainSolveStream(waves, k, &found));
  if (solitary) PetscCall(SolveSolitary(waves, start, &found));
  if (!found)
    TFAppend(TF_MESSAGE_SIZE, refusal, "no steady wave of %g was found; it is too near breaking, at about %.3g%s",
             waves->height, limit, solitary ? "" : ", or too long for its depth");
  PetscFunctionReturn(PETSC_SUCCESS);
}
