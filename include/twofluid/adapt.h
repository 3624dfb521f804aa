/* Meshes that change during a run: cells that are halved and joined, and cells that move between ranks.

   Both happen at the start of a step of TSADERDG. The flow then has a new DM, a DMSHELL. The solution stays the same
   Vec, but has other entries and another size. Copies of it are left behind, unless the flow carries them. */
#pragma once

#include <twofluid/flow.h>

#define TF_MAX_LEVELS 15

/* Lets a cell of the grid be halved `levels` times, from 0 to TF_MAX_LEVELS. It needs a build with p4est.
   Logically collective; before set-up; -tf_adapt_levels */
TF_EXTERN PetscErrorCode TFFlowSetAdaptLevels(TFFlow flow, PetscInt levels);
/* The `tolerance` of the default indicator: the share of a field's range that a cell may leave unresolved.
   Logically collective; before set-up; -tf_adapt_tolerance */
TF_EXTERN PetscErrorCode TFFlowSetAdaptTolerance(TFFlow flow, PetscReal tolerance);
/* The mesh adapts before each step whose number is a multiple of `steps`.
   Logically collective; before set-up; -tf_adapt_interval */
TF_EXTERN PetscErrorCode TFFlowSetAdaptInterval(TFFlow flow, PetscInt steps);
/* Formulas in x, y, z and t for the `least` and the `most` level at a place. NULL takes a bound away.
   Logically collective; before set-up; -tf_adapt_least -tf_adapt_most */
TF_EXTERN PetscErrorCode TFFlowSetAdaptBounds(TFFlow flow, const char least[], const char most[]);
/* The run stops before its mesh would have more than so many `cells`. With 0 only the memory limits it.
   Logically collective; before set-up; -tf_adapt_max_cells */
TF_EXTERN PetscErrorCode TFFlowSetAdaptMaxCells(TFFlow flow, PetscInt cells);
/* May change the level that is wanted for each cell of this rank. The `levels` arrive as the default indicator wants
   them for the solution U at the time t. All ranks call it together. */
typedef PetscErrorCode TFIndicatorFn(TFFlow flow, PetscReal t, Vec U, PetscInt levels[], void *ctx);
/* Gives the `indicator`, which gets `ctx`, the last word on the levels but for their bounds. NULL takes it away.
   Logically collective; before set-up */
TF_EXTERN PetscErrorCode TFFlowSetAdaptIndicator(TFFlow flow, TFIndicatorFn *indicator, void *ctx);
/* Whether cells move between the ranks by their work. It is off until this turns it `on`, so that a grid keeps its
   partition. An adaptive mesh without it gives each rank as many cells.
   Logically collective; before set-up; -tf_balance */
TF_EXTERN PetscErrorCode TFFlowSetBalance(TFFlow flow, PetscBool on);

/* Adapts the mesh to the solution `U` at the time `t` now, by one level, and carries `U` over. `changed` may be NULL.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowAdapt(TFFlow flow, PetscReal t, Vec U, PetscBool *changed);

/* Fills the records of the 2^d `children` of a cell from that of their `parent`, or else the parent's from theirs. The
   children count in binary, with the cell's first axis as the lowest bit. */
typedef PetscErrorCode TFTransferFn(PetscBool refine, PetscReal parent[], PetscReal children[], void *ctx);
/* Has the Vec `V`, with one record of equal size for each cell, follow its cells from now on. `transfer` gets `ctx`.
   If it is NULL, children copy their parent, and a parent takes their mean.
   Collective; sets up */
TF_EXTERN PetscErrorCode TFFlowCarryVec(TFFlow flow, Vec V, TFTransferFn *transfer, void *ctx);

/* The name of a cell, on any ranks: the cell of the grid that it lies in, how often that was halved, and which of the
   2^level pieces along each axis it is. */
typedef struct {
  PetscInt root, level, at[3];
} TFCellKey;

/* The number of cells: this rank's `own`, and `all`. Pass NULL for what is not wanted.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFFlowGetCellCount(TFFlow flow, PetscInt *own, PetscInt *all);
/* The `key` of a `cell` of this rank, counted as in the solution.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFFlowGetCellKey(TFFlow flow, PetscInt cell, TFCellKey *key);
/* The position `x` of the point of a `cell` that has the coordinates `xi` in the unit cube. Both have three entries.
   Not collective; after set-up */
TF_EXTERN PetscErrorCode TFFlowGetCellPosition(TFFlow flow, PetscInt cell, const PetscReal xi[], PetscReal x[]);
/* Over the steps so far: the mean number of `cells`, and the ranks' mean work over the greatest, their `balance`.
   Collective; sets up; -tf_summary */
TF_EXTERN PetscErrorCode TFFlowGetLoad(TFFlow flow, PetscReal *cells, PetscReal *balance);
