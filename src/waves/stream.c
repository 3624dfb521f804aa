/* Steady waves of any height, by collocation of the stream function (Rienecker and Fenton 1981). Depth and gravity are
   the units. Seen from the wave, psi = -U Y + sum of B_j sinh(j k Y) / cosh(j k) cos(j k X), for the height Y above the
   floor. The surface has psi = -c, so that no water flows on average, and Bernoulli's constant R. */
#include "waves/waves.h"
#include <petscsnes.h>

/* The height is reached in so many steps, each of which starts Newton's method for the next. */
#define STEPS 8

/* The unknowns after the N + 1 heights of the surface, from crest to trough, and the N coefficients. */
enum { MEAN_SPEED, CELERITY, BERNOULLI, WAVE_NUMBER, SCALARS };

typedef struct {
  PetscInt n;
  PetscBool solitary;
  PetscReal height, omega, k; /* the last is given for a solitary wave, and else the one before */
  PetscReal cosine[2 * TF_MAX_MODES], sine[2 * TF_MAX_MODES]; /* of multiples of pi / n */
} Wave;

/* The stream function, and the square of the speed, at point m of the surface. */
static void Evaluate(const Wave *wave, const PetscReal unknowns[], PetscInt m, PetscReal *psi, PetscReal *square)
{
  const PetscReal *b = unknowns + wave->n, *scalars = b + wave->n + 1, k = scalars[WAVE_NUMBER], y = unknowns[m];
  const PetscReal factors[3] = {exp(k * (y - 1)), exp(-k * (y + 1)), exp(-2 * k)};
  PetscReal powers[3] = {1, 1, 1}, u = -scalars[MEAN_SPEED], w = 0;

  *psi = u * y;
  for (PetscInt j = 1; j <= wave->n; j++) {
    const PetscInt angle = j * m % (2 * wave->n);
    PetscReal odd, even;

    for (int i = 0; i < 3; i++) powers[i] *= factors[i];
    odd = b[j] * (powers[0] - powers[1]) / (1 + powers[2]);
    even = b[j] * (powers[0] + powers[1]) / (1 + powers[2]);
    *psi += odd * wave->cosine[angle];
    u += (PetscReal)j * k * even * wave->cosine[angle];
    w += (PetscReal)j * k * odd * wave->sine[angle];
  }
  *square = u * u + w * w;
}

/* Coefficient j of the cosine series through the heights. */
static PetscReal Harmonic(const Wave *wave, const PetscReal y[], PetscInt j)
{
  PetscReal sum = 0;

  for (PetscInt m = 0; m <= wave->n; m++) sum += (m % wave->n ? 2 : 1) * y[m] * wave->cosine[j * m % (2 * wave->n)];
  return sum / (PetscReal)(j % wave->n ? wave->n : 2 * wave->n);
}

/* A solitary wave is a long one whose trough, and not its mean, has the depth of still water. */
static PetscErrorCode Residual(SNES snes, Vec in, Vec out, void *ctx)
{
  const Wave *wave = ctx;
  const PetscInt n = wave->n;
  const PetscReal *y, *scalars;
  PetscReal *f;

  PetscFunctionBegin;
  (void)snes;
  PetscCall(VecGetArrayRead(in, &y));
  PetscCall(VecGetArrayWrite(out, &f));
  scalars = y + 2 * n + 1;
  for (PetscInt m = 0; m <= n; m++) {
    PetscReal psi, square;

    Evaluate(wave, y, m, &psi, &square);
    f[m] = psi + scalars[CELERITY];
    f[n + 1 + m] = 0.5 * square + y[m] - scalars[BERNOULLI];
  }
  f[2 * n + 2] = y[0] - y[n] - wave->height;
  f[2 * n + 3] = (wave->solitary ? y[n] : Harmonic(wave, y, 0)) - 1;
  f[2 * n + 4] =
      wave->solitary ? scalars[WAVE_NUMBER] - wave->k : scalars[WAVE_NUMBER] * scalars[CELERITY] - wave->omega;
  PetscCall(VecRestoreArrayWrite(out, &f));
  PetscCall(VecRestoreArrayRead(in, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Airy's wave or Rayleigh's, with the flow of linear theory under it. */
static void Guess(const Wave *wave, PetscReal y[])
{
  const PetscInt n = wave->n;
  const PetscReal c = wave->solitary ? sqrt(1 + wave->height) : wave->omega / wave->k;
  const PetscReal kappa = sqrt(0.75 * wave->height) / c;
  PetscReal *scalars = y + 2 * n + 1;

  for (PetscInt m = 0; m <= n; m++)
    y[m] = 1 + wave->height * (wave->solitary ? pow(cosh(kappa * PETSC_PI / wave->k * (PetscReal)m / (PetscReal)n), -2)
                                              : 0.5 * wave->cosine[m]);
  for (PetscInt j = 1; j <= n; j++) y[n + j] = c * Harmonic(wave, y, j) / tanh((PetscReal)j * wave->k);
  scalars[MEAN_SPEED] = c / Harmonic(wave, y, 0);
  scalars[CELERITY] = c;
  scalars[BERNOULLI] = 1 + 0.5 * c * c;
  scalars[WAVE_NUMBER] = wave->k;
}

/* The equations also have solutions with a second crest, which no wave maker means. */
static PetscBool FallsToItsTrough(const Wave *wave, const PetscReal y[])
{
  for (PetscInt m = 0; m < wave->n; m++)
    if (!(y[m + 1] - y[m] < 1e-3 * wave->height)) return PETSC_FALSE;
  return PETSC_TRUE;
}

static void TakeModes(const Wave *wave, const PetscReal y[], TFWaveTrain *waves)
{
  const PetscReal *scalars = y + 2 * wave->n + 1, depth = waves->depth, speed = sqrt(waves->gravity * depth);

  waves->celerity = scalars[CELERITY] * speed;
  waves->length = 2 * PETSC_PI / scalars[WAVE_NUMBER] * depth;
  waves->current = (scalars[CELERITY] - scalars[MEAN_SPEED]) * speed;
  waves->rise = (Harmonic(wave, y, 0) - 1) * depth;
  waves->crest = (y[0] - 1) * depth;
  waves->trough = (y[wave->n] - 1) * depth;
  for (PetscInt j = 1; j <= wave->n; j++) {
    const PetscReal k = (PetscReal)j * scalars[WAVE_NUMBER];

    waves->modes[waves->count++] =
        (TFMode){k / depth, k / depth * waves->celerity, 0, Harmonic(wave, y, j) * depth, k * y[wave->n + j] * speed};
  }
}

static PetscErrorCode CreateSolver(Wave *wave, SNES *snes, Vec *unknowns)
{
  const PetscInt size = 2 * wave->n + 1 + SCALARS;
  Mat jacobian;
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(SNESCreate(PETSC_COMM_SELF, snes));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, size, unknowns));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, size, size, NULL, &jacobian));
  PetscCall(SNESSetFunction(*snes, NULL, Residual, wave));
  PetscCall(SNESSetJacobian(*snes, jacobian, jacobian, SNESComputeJacobianDefault, NULL));
  PetscCall(MatDestroy(&jacobian));
  PetscCall(SNESSetTolerances(*snes, 1e-8 * wave->height, 0, 0, 20, INT_MAX));
  PetscCall(SNESGetKSP(*snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Mode N is exp(N k H) times as large at the crest as at the trough, which a Jacobian by differences must resolve. So
   short waves get few modes, and need no more. */
PetscErrorCode TFWaveTrainSolveStream(TFWaveTrain *waves, PetscReal k, PetscBool *found)
{
  const PetscReal height = waves->height / waves->depth, kd = k * waves->depth;
  Wave wave = {.n = (PetscInt)PetscClipInterval(12 / kd, 12, 48), .height = height, .k = kd};
  PetscReal *y;
  Vec unknowns;
  SNES snes;

  PetscFunctionBegin;
  wave.solitary = (PetscBool)(waves->type == TF_WAVE_SOLITARY);
  wave.omega = wave.solitary ? 0 : 2 * PETSC_PI / waves->period * sqrt(waves->depth / waves->gravity);
  for (PetscInt i = 0; i < 2 * wave.n; i++) {
    wave.cosine[i] = cos(PETSC_PI * (PetscReal)i / (PetscReal)wave.n);
    wave.sine[i] = sin(PETSC_PI * (PetscReal)i / (PetscReal)wave.n);
  }
  PetscCall(CreateSolver(&wave, &snes, &unknowns));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  *found = PETSC_TRUE;
  for (int step = 1; *found && step <= STEPS; step++) {
    SNESConvergedReason reason;

    /* A long wave is nearly a solitary one long before it is high, so the first steps are short. */
    wave.height = height * PetscSqr((PetscReal)step / STEPS);
    if (wave.solitary) wave.k = kd * sqrt(wave.height / height * (1 + height) / (1 + wave.height));
    PetscCall(VecGetArray(unknowns, &y));
    if (step == 1) Guess(&wave, y);
    PetscCall(VecRestoreArray(unknowns, &y));
    PetscCall(SNESSolve(snes, NULL, unknowns));
    PetscCall(SNESGetConvergedReason(snes, &reason));
    *found = (PetscBool)(reason > 0);
  }
  PetscCall(PetscFPTrapPop());
  PetscCall(VecGetArray(unknowns, &y));
  *found = (PetscBool)(*found && FallsToItsTrough(&wave, y));
  if (*found) TakeModes(&wave, y, waves);
  PetscCall(VecRestoreArray(unknowns, &y));
  PetscCall(VecDestroy(&unknowns));
  PetscCall(SNESDestroy(&snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
