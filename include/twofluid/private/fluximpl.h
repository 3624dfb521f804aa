/* For those who add a Riemann solver. It gives fluctuations: for each side of a face, the numerical flux less that
   side's own, plus that side's share of the integral of B dQ across the jump. */
#pragma once

#include <twofluid/flux.h>
#include <twofluid/private/contact.h>

/* Points on faces. The normals point from the inner side to the outer, and each trace has the flux along its own side's
   outward normal. */
typedef struct {
  TFModel model;
  PetscInt count;
  const TFNormal *normals;
  const TFLanes *inner, *outer; /* [point][trace] */
  TFLanes *toInner;             /* [point][variable]; arrives with the whole integral of B dQ */
  TFLanes *toOuter;             /* likewise, but arrives unset; NULL if it is not wanted */
  /* For a contact form with slip: the volume that crosses the face, less the inner side's own flux of it. It arrives
     with the value for the mean of the two sides' velocities. */
  TFLanes *expansion;
  PetscBool pointwise; /* each trace's flux is to be replaced by that of its state, not only corrected for the jump */
} TFFaces;

struct _TFFluxOps {
  PetscErrorCode (*setup)(TFFlux flux, TFModel model);
  void (*solve)(TFFlux flux, const TFFaces *faces);
  PetscErrorCode (*setfromoptions)(TFFlux flux, TFOptionItems items);
  /* Frees what `data` points to; `data` itself goes to PetscFree(). */
  PetscErrorCode (*destroy)(TFFlux flux);
};

struct _p_TFFlux {
  PETSCHEADER(struct _TFFluxOps);
  void *data;
  PetscBool chosen, fixed; /* a type that nobody chose gives way if the model cannot use it */
};
