/* A flow whose mesh changes: it adapts, or its cells move to other ranks. See docs/adapt.md. */
#pragma once

#include "mesh/move.h"

/* A Vec that follows the cells. */
typedef struct TFCarried {
  Vec V;
  PetscInt size; /* of a cell's record */
  TFTransferFn *transfer;
  void *ctx;
  struct TFCarried *next;
} TFCarried;

/* Sums over the steps. */
typedef struct {
  double steps, cells;
  double own, busiest; /* work: of this rank, and the greatest of any */
} TFTotals;

typedef struct {
  PetscReal tolerance;
  PetscInt interval, maxCells;
  struct TFLevelBounds *bounds; /* NULL without formulas */
  TFIndicatorFn *indicator;
  void *ctx;
  PetscBool balance;
  TFCarried *carried;

  PetscInt meshes;    /* how often the mesh has been replaced */
  PetscInt ofProblem; /* that count when the problem was set up */
  PetscInt lastStep;  /* before which the mesh was last looked at */
  double cleared;     /* the bytes of a rank that the memory is known to hold */
  PetscBool full;     /* a limit on cells or memory has stopped the run */
  PetscReal work[2];  /* of the last step, as in TFOutcome */
  PetscReal spread;   /* of that, over the greatest: its sum over the steps since the work was last shared */
  TFTotals totals;
} TFAdaptivity;

/* settings.c */
void TFAdaptivityInitialize(TFAdaptivity *adapt);
PetscErrorCode TFFlowReadAdaptivity(TFFlow flow, TFOptionItems items);
PetscErrorCode TFFlowReleaseAdaptivity(TFFlow flow);
void TFFlowDescribeAdaptivity(TFFlow flow, TFDescription *description);
/* Collective. Keeps the level wanted for each cell within the formulas, and within the forest's. */
PetscErrorCode TFFlowBoundLevels(TFFlow flow, PetscReal t, PetscInt levels[]);

/* indicator.c; collective. The levels that the solution asks for. */
PetscErrorCode TFFlowIndicate(TFFlow flow, Vec U, PetscInt levels[]);
/* hidden.c; collective. Asks for one more level in the cells of this `level` in which the problem has more than U. */
PetscErrorCode TFFlowFindHidden(TFFlow flow, PetscReal t, Vec U, PetscInt level, PetscInt levels[]);

/* transfer.c. Gives the flow the next mesh, and U its size. Only with `keep` does U keep its state. */
PetscErrorCode TFFlowMigrate(TFFlow flow, TFMesh *mesh, const TFMigration *migration, PetscBool keep, Vec U);
/* Gives a Vec the size of a solution, and no values. */
PetscErrorCode TFFlowFitVec(TFFlow flow, Vec U);
/* carried.c: before the flow has that mesh. */
PetscErrorCode TFFlowMigrateCarried(TFFlow flow, const TFMesh *mesh, const TFMigration *migration);

/* regrid.c. After U has got the problem's state: halves the cells that need it, in the `pass` from 0 on. U must get
   that state anew if the mesh has `changed`, and the next pass follows unless it is `done`. */
PetscErrorCode TFFlowRefineForProblem(TFFlow flow, PetscReal t, PetscInt pass, Vec U, PetscBool *changed,
                                      PetscBool *done);
/* Before a step of that number: changes the mesh if that is due. If it is `full` afterwards, the `reason` says why. */
PetscErrorCode TFFlowRegrid(TFFlow flow, PetscInt step, PetscReal t, Vec U, char reason[TF_MESSAGE_SIZE]);
/* After each step that counts. */
void TFFlowCountStep(TFFlow flow);
/* Collective. Whether steps take the problem's state anywhere. */
PetscErrorCode TFFlowFeedsOnProblem(TFFlow flow, PetscBool *feeds);
