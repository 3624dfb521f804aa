/* For those who add a Riemann solver. It gives fluctuations: for each side of a face, the numerical flux less that
   side's own, plus that side's share of the integral of B dQ across the jump. modelimpl.h declares TFFaces. */
#pragma once

#include <twofluid/flux.h>
#include <twofluid/private/contact.h>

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
