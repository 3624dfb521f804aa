/* Every difference between the PETSc versions that TwoFluid supports, 3.18 and later. */
#pragma once

#include <twofluid/sys.h>

#if PETSC_VERSION_LT(3, 18, 0)
  #error "TwoFluid needs PETSc 3.18 or later"
#endif

#if PETSC_VERSION_LT(3, 20, 0)
  #define PetscAssertPointer PetscValidPointer
#endif

/* Later versions have this name, as a macro or as a constant. */
#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_INT_MAX PETSC_MAX_INT
#endif

#if PETSC_VERSION_LT(3, 22, 0)
  #define TFPlexCreateBox(comm, dim, cells, lower, upper, periodicity, dm) \
    DMPlexCreateBoxMesh(comm, dim, PETSC_FALSE, cells, lower, upper, periodicity, PETSC_TRUE, dm)
#else
  #define TFPlexCreateBox(comm, dim, cells, lower, upper, periodicity, dm) \
    DMPlexCreateBoxMesh(comm, dim, PETSC_FALSE, cells, lower, upper, periodicity, PETSC_TRUE, 0, PETSC_TRUE, dm)
#endif

/* The number of ranks that a PetscSF joins. */
#if PETSC_VERSION_LT(3, 22, 0)
  #define TFRankCount PetscInt
#else
  #define TFRankCount PetscMPIInt
#endif

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *TFOptionItems;
#else
typedef PetscOptionItems TFOptionItems;
#endif

#if PETSC_VERSION_LT(3, 25, 0)
  #define TF_TIME_STEP_OPTION "-ts_dt"
#else
  #define TF_TIME_STEP_OPTION "-ts_time_step"
#endif

#if PETSC_VERSION_LT(3, 23, 0)
  #define TFGetSpanSolutions(ts, count, solutions) TSGetTimeSpanSolutions(ts, count, solutions)
#else
  #define TFGetSpanSolutions(ts, count, solutions) TSGetEvaluationSolutions(ts, count, NULL, solutions)
#endif

/* The size of a PetscSegBuffer. */
#if PETSC_VERSION_LT(3, 22, 0)
  #define TFBufferCount size_t
#else
  #define TFBufferCount PetscCount
#endif

/* The MPI type of a PetscSFNode. */
#if PETSC_VERSION_LT(3, 22, 0)
  #define TF_SF_NODE MPIU_2INT
#else
  #define TF_SF_NODE MPIU_SF_NODE
#endif

/* Whether a TS keeps a copy of its solution from before the step. */
#define TF_TS_KEEPS_SOLUTION PETSC_VERSION_GE(3, 21, 0)

#if PETSC_VERSION_LT(3, 23, 0)
  #define TFHasTimeSpan(ts) ((ts)->tspan != NULL)
#else
  #define TFHasTimeSpan(ts) ((ts)->eval_times != NULL)
#endif
