/* For those who add a subcell scheme. A type reconstructs and predicts inside each subcell; the fluxes between
   subcells, the fall to first order and the coupling to other cells are common to all types. */
#pragma once

#include <twofluid/limiter.h>
#include <twofluid/private/shape.h>

/* The subcells of a batch of cells, with layers of their neighbours' subcells across each face but not each corner. */
typedef struct {
  TFModel model;
  const TFShape *shape;
  PetscReal t, dt;
  PetscInt n, capacity;    /* subcells along an axis, and in the cell */
  const TFLanes *averages; /* at the first subcell; the variables are adjacent */
  PetscInt stride[3];      /* from a subcell of `averages` to the next along each axis */

  /* The subcells to predict. The arrays below them follow this list; those by face have `capacity` entries a face. */
  PetscInt count;
  const PetscInt *subcells;
  const TFLanes *position;  /* [subcell][3], set only if the model needs positions */
  const TFLanes *perVolume; /* dq/dt = -perVolume times the sum of F . n over the faces */
  const TFNormal *normals;  /* [face][subcell] */
  TFLanes *traces;          /* out: [face][subcell][trace], averaged over the face and the step */
  TFLanes *predicted;       /* out: [subcell][variable], the new average if no jumps stood on the faces */

  const PetscInt *offsets;   /* of each subcell of the cell in `averages` */
  struct TFReadAhead *ahead; /* the library's own */
  /* By face: the lanes in which the layers only continue the cell, beyond a wall or an open face. */
  const TFMask *continued;
  /* [face][subcell], or NULL without surface tension: the subcell's share of Laplace's jump, by which the pressure on
     the face exceeds its own at rest. The predictors add the force that balances it. */
  const TFLanes *laplace;
} TFPatch;

struct _TFLimiterOps {
  PetscErrorCode (*setup)(TFLimiter limiter, TFModel model);
  /* Absent only in the type `none`. */
  PetscErrorCode (*predict)(TFLimiter limiter, const TFPatch *patch);
  PetscErrorCode (*setfromoptions)(TFLimiter limiter, TFOptionItems items);
  /* Frees what `data` points to; `data` itself goes to PetscFree(). */
  PetscErrorCode (*destroy)(TFLimiter limiter);
  /* Optional. It sees each patch whole, before `predict` gets it a few subcells at a time. */
  PetscErrorCode (*survey)(TFLimiter limiter, const TFPatch *patch);
  /* Optional: the lanes whose cells, of n subcells along each axis, take the next step on them with no DG attempt. */
  TFMask (*holds)(TFLimiter limiter, TFModel model, PetscInt n, const TFLanes averages[]);
};

struct _p_TFLimiter {
  PETSCHEADER(struct _TFLimiterOps);
  void *data;
  PetscInt layers; /* of neighbouring subcells that the reconstruction reads, at most 3 */
  PetscBool always, fixed;
  PetscBool pointwise; /* each trace has the flux of its state, and no mean of fluxes */
  PetscBool chosen;    /* a type that nobody chose gives way if the model cannot use it */
  PetscBool capillary; /* the pressure of each trace includes the patch's `laplace` */
  /* The faces of a subcell are all admissible if one is, so only one is checked. It needs the contact form. */
  PetscBool admissible;
  PetscBool immiscible; /* it can part fluids that do not mix */
};

/* The average of entry i of the patch's list. */
static inline const TFLanes *TFPatchAverage(const TFPatch *patch, PetscInt i)
{
  return patch->averages + patch->offsets[patch->subcells[i]];
}

/* The same, with the subcell's indices along each axis. */
static inline const TFLanes *TFPatchSubcell(const TFPatch *patch, PetscInt i, PetscInt index[3])
{
  const PetscInt s = patch->subcells[i], n = patch->n;

  index[0] = s % n;
  index[1] = s / n % n;
  index[2] = s / (n * n);
  return TFPatchAverage(patch, i);
}

static inline TFLanes *TFPatchTrace(const TFPatch *patch, PetscInt face, PetscInt i)
{
  return patch->traces + (size_t)(face * patch->capacity + i) * patch->model->traceSize;
}

/* Hancock's predictor, for a few entries of a patch's list: few enough for their traces to stay in the first cache.
   A type begins, sets the traces from `old`, takes the half step, sets them from `half`, and takes the whole step. */
#define TF_HANCOCK_SUBCELLS TF_SIDE_BY_SIDE
typedef struct {
  const TFPatch *patch;
  PetscInt first, count;
  TFLanes *traces[6]; /* by face: [subcell][trace] */
  const TFNormal *normals[6];
  TFLanes old[TF_HANCOCK_SUBCELLS * TF_MAX_VARIABLES], half[TF_HANCOCK_SUBCELLS * TF_MAX_VARIABLES];
} TFHancock;

TF_EXTERN void TFHancockBegin(const TFPatch *patch, PetscInt first, TFHancock *step);
/* For a type that has set only the Q of each trace. */
TF_EXTERN void TFHancockCompleteTraces(TFHancock *step);
TF_EXTERN PetscErrorCode TFHancockHalfStep(TFHancock *step);
TF_EXTERN PetscErrorCode TFHancockWholeStep(TFHancock *step);

TF_INLINE TFLanes TFMinmod(TFLanes a, TFLanes b)
{
  return TFMax(TFMin(a, b), TFMin(TFMax(a, b), TFSplat(0)));
}
