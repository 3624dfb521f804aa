/* For those who add a boundary condition. A condition sets the trace beyond a face, and the flux does the rest, for DG
   cells and subcells alike. */
#pragma once

#include <twofluid/flow.h>
#include <twofluid/private/contact.h>

/* What the library does for a condition. It needs exactly one of the first three. */
enum {
  TF_MIRRORS = 1,       /* the trace and the subcells beyond are mirror images */
  TF_LOOKS_INSIDE = 2,  /* waves that enter take their values from inside the cell */
  TF_TAKES_STATE = 4,   /* the trace beyond is that of the problem's state, or of the boundary's formulas */
  TF_IMAGES_STATE = 8,  /* the subcells beyond put that state on the face; else they repeat the last one */
  TF_HOLDS_VALUES = 16, /* what diffuses has that state's value on the face; else it does not change along the normal */
  TF_STICKS = 32,       /* the fluid has the velocity of a wall */
  TF_NEEDS_CONTACT_FORM = 64,
  TF_WETS = 128 /* a surface meets it at a contact angle; else it goes on as it comes */
};

/* Changes the `given` trace, which has the opposite of the inner trace's `normal`. Only in contact form. */
typedef void TFOpenFn(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[]);

/* Adds a condition for -tf_bc and TFFlowSetBoundary(), and gives its `type` unless that is NULL. `open` may be NULL,
   and needs TF_TAKES_STATE. The name must outlast the program's flows. All ranks register the same conditions in the
   same order, and so does a run that restarts. */
TF_EXTERN PetscErrorCode TFBoundaryRegister(const char name[], int traits, TFOpenFn *open, TFBoundaryType *type);

/* Those of `state`, `pressure` and `inflow`. Each moves the given trace to the state that the exact solution has on the
   face, so that any Riemann solver finds next to nothing left to do but the wave that enters. */
TF_EXTERN void TFOpenToState(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[]);
TF_EXTERN void TFOpenToPressure(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[]);
TF_EXTERN void TFOpenToInflow(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[]);
/* Gives that trace the outward velocity u and the pressure P, at its own density. */
TF_EXTERN void TFMoveGivenTrace(TFModel model, const TFNormal *normal, TFLanes u, TFLanes P, TFLanes given[]);
