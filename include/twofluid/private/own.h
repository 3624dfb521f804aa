/* For a model in contact form with variables of its own, which the flow does not just carry. It adds waves to the
   contact and to sound, so it has to take part wherever the schemes rely on those. It points `model->own` at these
   operations, and gives `volumeandnodes`, `trace`, `path`, `speed` and `source` itself. */
#pragma once

#include <twofluid/private/contact.h>

/* What such a model tells of one state. */
typedef struct {
  TFLanes values[TF_MAX_RECONSTRUCTED]; /* each gets a limited slope, unless it is NaN in a subcell or beside it */
  TFLanes together; /* 1 where the fluids move as one, so that a jump in alpha is a surface; 0 where they do not */
  TFMask apart;     /* each fluid has a pressure of its own, */
  TFLanes excess[TF_MAX_FLUIDS]; /* which exceeds the mixture's by this */
} TFOwnState;

/* A few subcells, at the start or in the middle of a step. */
typedef struct {
  PetscInt count;
  const TFLanes *q; /* [subcell][variable] */
  const TFMixture *const *mixtures;
  const TFProfile *profiles;
  const TFNormal *const *normals; /* [face][subcell] */
  TFLanes *const *traces;         /* out: [face][subcell][trace] */
} TFComposition;

/* The two faces of one axis of a DG cell. */
typedef struct {
  PetscInt count;
  const TFNodalBulk *onFaces;        /* extrapolated from the mean of the step */
  const TFNodalBulk *const *nearest; /* of its last stage */
  const TFNormal *normals;
  TFLanes *traces; /* complete but for the model's own entries, and what they add to the pressure and the speed */
} TFEnds;

struct TFOwn {
  PetscInt traced, odd;      /* entries in a trace; the first `odd` change their sign with the normal */
  PetscInt scalars, vectors; /* that are extrapolated, from the start of TFNodalBulk.own; a vector has three entries */

  /* Gives the number of values. */
  PetscInt (*state)(TFModel model, PetscInt n, PetscInt stride, const TFLanes q[], const TFMixture mixtures[],
                    TFOwnState states[]);
  /* Sets the traces of subcells from their profiles. */
  void (*compose)(TFModel model, const TFComposition *composition);
  void (*completeends)(TFModel model, const TFEnds *ends);
  /* Has the last word on dq/dt at the nodes of a DG cell. */
  void (*restrain)(TFModel model, PetscInt n, const TFNodalBulk nodes[], TFLanes rates[]);

  /* These two enclose every Riemann solver. The third is the flux `contact`. */
  void (*beforeflux)(const TFFaces *faces);
  void (*afterflux)(const TFFaces *faces);
  void (*hllc)(const TFFaces *faces);

  /* For open boundaries: TFOwnState.apart of a trace. */
  TFMask (*apart)(TFModel model, const TFLanes trace[]);
  /* The trace beyond such a face, whose normal is the opposite of `normal`, gains the velocity `gain` times `normal`.
     Unless `from` is NULL, it also takes from that trace what drives the model's own waves. */
  void (*move)(TFModel model, const TFNormal *normal, TFLanes gain, const TFLanes from[], TFLanes outer[]);

  PetscInt inertias; /* the last so many entries of a trace only weigh the dissipation, and must stay positive */
};
