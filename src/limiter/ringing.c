/* Weak shocks. In a liquid they change the variables by far less than the slack of the maximum principle. But a
   polynomial that rings jumps on its faces, and so sound enters it there. That is measured against the waves of the
   whole flow, which the step's reduction brings together. */
#include "limiter/detector.h"

/* The greatest pressure and the negated least; and over the DG cells, the most of two entries of Sound. */
enum { HIGHEST, LOWEST, STIRRING, SQUEEZING };

void TFDetectorForgetWaves(TFDetector *detector)
{
  for (int k = 0; k < TF_WAVE_BOUNDS; k++) detector->waves[k] = -PETSC_MAX_REAL;
}

static void Raise(TFMask lanes, TFLanes values, PetscReal *bound)
{
  lanes &= (values > *bound) & TFIsFinite(values);
  for (int l = 0; TFAny(lanes) && l < TF_LANES; l++)
    if (lanes[l]) *bound = PetscMax(*bound, values[l]);
}

void TFDetectorNotePressures(TFDetector *detector, TFMask lanes, PetscInt count, const TFLanes traces[])
{
  TFModel model = detector->subgrid->scheme->model;
  TFLanes most = TFSplat(-PETSC_MAX_REAL), least = -most;

  if (!detector->ringing) return;
  for (PetscInt p = 0; p < count; p++, traces += model->traceSize) {
    most = TFMax(TFTraceBulk(model->vars, traces)->pressure, most);
    least = TFMin(TFTraceBulk(model->vars, traces)->pressure, least);
  }
  Raise(lanes, most, &detector->waves[HIGHEST]);
  Raise(lanes, -least, &detector->waves[LOWEST]);
}

/* What the faces of a DG cell show, all as pressures. */
typedef struct {
  TFLanes entering;  /* the strongest wave that a jump sends in */
  TFLanes stirring;  /* rho c times the most that the velocity changes across the cell; in a pipe that is all sound */
  TFLanes squeezing; /* the same for the sum of its changes along their own axes */
  TFLanes stiffness; /* rho c^2 */
  TFLanes weight;    /* the most that the pressure changes across the cell at rest */
} Sound;

/* The pressure of the sound that enters at a point. It shows in the fluctuations of both mass and momentum, whereas a
   contact shows only in the first, and shear only in the second. */
TF_INLINE TFLanes Entering(PetscInt dim, TFModel model, const TFLanes unit[], TFLanes u, TFLanes speed,
                           const TFLanes fluctuation[])
{
  const TFLanes mass = TFModelDensity(model, fluctuation);

  return TFMin(speed * TFAbs(mass), TFAbs(TFDot(dim, fluctuation + model->momentum, unit) - u * mass));
}

/* Of the potential of gravity, along the axes of the cell. */
TF_INLINE TFLanes Fall(PetscInt dim, const TFScheme *scheme)
{
  TFLanes fall = {0}, tangent[3];

  for (PetscInt axis = 0; axis < scheme->model->gravity.count; axis++) {
    TFLanes along = {0};

    TFShapeTangent(&scheme->shape, axis, (PetscReal[]){0.5, 0.5, 0.5}, tangent);
    TF_EACH (d, dim) along += scheme->model->gravity.value[d] * tangent[d];
    fall += TFAbs(along);
  }
  return fall;
}

TF_INLINE void Listen(PetscInt dim, const TFScheme *scheme, Sound *result)
{
  TFModel model = scheme->model;
  const PetscInt vars = model->vars, size = model->traceSize, points = scheme->element.faceNodes;
  TFLanes outflow = {0}, area = {0}, speed = {0}, density = {0}, change = {0}, entering = {0};

  TF_EACH (face, 2 * dim)
    for (PetscInt p = face * points; p < (face + 1) * points; p++) {
      const TFNormal *normal = &scheme->element.metrics.normals[p];
      const TFLanes *trace = scheme->element.traces + p * size, *momentum = trace + model->momentum;
      const TFBulk *bulk = TFTraceBulk(vars, trace);
      const TFLanes perLength = TFReciprocal(normal->length),
                    own = perLength * (TFTraceSpeed(vars, trace) - TFAbs(bulk->velocity));
      TFLanes unit[3] = {0};

      TF_EACH (d, dim) unit[d] = perLength * normal->n[d];
      entering = TFMax(perLength *
                           Entering(dim, model, unit, perLength * bulk->velocity, own, scheme->fluctuations + p * vars),
                       entering);
      outflow += bulk->velocity;
      area += normal->length;
      speed = TFMax(own, speed);
      density = TFMax(bulk->density, density);
      TF_EACH (d, dim * (face % 2)) change = TFMax(TFAbs(momentum[d] - momentum[d - points * size]), change);
    }
  *result = (Sound){entering, dim > 1 || model->geometry != TF_CARTESIAN ? speed * change : TFSplat(0),
                    density * speed * TFQuotient(2 * (PetscReal)dim * TFAbs(outflow), area), density * speed * speed,
                    density * Fall(dim, scheme)};
}

void TFDetectorNoteRinging(TFDetector *detector, const TFBatch *batch, TFMask held, TFMask near)
{
  const TFScheme *scheme = detector->subgrid->scheme;
  const PetscInt degree = scheme->element.grid.n - 1;
  TFLanes ringing, far, noise;
  Sound sound;

  if (!detector->ringing) return;
  TF_WITH_DIM(scheme->mesh->dim, Listen, scheme, &sound);
  TFDetectorNotePressures(detector, ~held, 2 * scheme->mesh->dim * scheme->element.faceNodes, scheme->element.traces);
  Raise(~held, sound.stirring, &detector->waves[STIRRING]);
  Raise(~held, sound.squeezing, &detector->waves[SQUEEZING]);
  noise = TF_NEGLIGIBLE * sound.stiffness;
  ringing = sound.entering - sound.weight;
  /* Away from a known front, smooth sound may jump more: if it is too faint to steepen, and below degree 3. Above
     that, a front must not pass for smooth while it crosses a face, where the nodes crowd. */
  far = (ringing - TF_SMOOTH_JUMP * TF_SHARE_OF_SCALE * sound.stiffness) / (PetscReal)TFIntPower(4, 3 - degree);
  far = TFMax(TF_RINGING / TF_SMOOTH_JUMP * (ringing - TF_FAINT * sound.stiffness), far);
  ringing = TFSelect(near, (PetscReal)TFIntPower(2, degree - 3) * ringing - noise, far);
  for (int l = 0; l < batch->count; l++) detector->ringing[batch->cell[l]] = held[l] ? 0 : ringing[l];
}

/* The errors of a smooth flow are sound too. So more is allowed as far as the flow is slow, and stirs more than sound
   with its range of pressure could; and as far as it squeezes no cell as a front would. */
PetscReal TFMostRinging(const PetscReal waves[TF_WAVE_BOUNDS])
{
  const PetscReal range = PetscMax(waves[HIGHEST] + waves[LOWEST], 0);
  const PetscReal slow = PetscMax(waves[STIRRING] - 2 * range, 0);

  return TF_RINGING * range + TF_UNRESOLVED * slow + PetscMax(TF_UNRESOLVED * range - waves[SQUEEZING], 0);
}
