/* Registration of the package with PETSc. */
#include "sys/sys.h"

TFClass TFEOSClass = {.name = "TFEOS", .typeOption = "-eos_type"};
TFClass TFModelClass = {.name = "TFModel", .typeOption = "-tf_model_type"};
TFClass TFProblemClass = {.name = "TFProblem", .typeOption = "-tf_problem_type"};
TFClass TFFluxClass = {.name = "TFFlux", .typeOption = "-tf_flux_type"};
TFClass TFLimiterClass = {.name = "TFLimiter", .typeOption = "-tf_limiter_type"};
PetscClassId TFFLOW_CLASSID, TFOUTPUT_CLASSID;
PetscLogEvent TF_Predictor, TF_Faces, TF_Limiter, TF_Halo, TF_Output;

static TFClass *const classes[] = {&TFEOSClass, &TFModelClass, &TFProblemClass, &TFFluxClass, &TFLimiterClass};
static PetscBool initialized = PETSC_FALSE;

static PetscErrorCode FinalizePackage(void)
{
  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(classes); i++)
    PetscCall(PetscFunctionListDestroy(&classes[i]->types));
  initialized = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A library built for one PETSc loads into another, and then misreads PETSc's objects. */
static PetscErrorCode CheckPetsc(void)
{
  PetscInt version[4] = {0};
  size_t intSize[2] = {0}; /* with room to spare, in case the sizes differ */

  PetscFunctionBegin;
  PetscCall(PetscDataTypeGetSize(PETSC_INT, intSize));
  PetscCheck(intSize[0] == sizeof(PetscInt), PETSC_COMM_SELF, PETSC_ERR_LIB,
             "TwoFluid was built for a PETSc with %zu-bit indices; rebuild it for this one", 8 * sizeof(PetscInt));
  PetscCall(PetscGetVersionNumber(&version[0], &version[1], NULL, NULL));
  PetscCheck(version[0] == PETSC_VERSION_MAJOR && version[1] == PETSC_VERSION_MINOR, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "TwoFluid was built for PETSc %d.%d, but runs with %d.%d; rebuild it", PETSC_VERSION_MAJOR,
             PETSC_VERSION_MINOR, (int)version[0], (int)version[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFInitializePackage(void)
{
  PetscFunctionBegin;
  if (initialized) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckPetsc());
  initialized = PETSC_TRUE;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(classes); i++)
    PetscCall(PetscClassIdRegister(classes[i]->name, &classes[i]->id));
  PetscCall(PetscClassIdRegister("TFFlow", &TFFLOW_CLASSID));
  PetscCall(PetscClassIdRegister("TFOutput", &TFOUTPUT_CLASSID));
  PetscCall(PetscLogEventRegister("TFPredictor", TFFLOW_CLASSID, &TF_Predictor));
  PetscCall(PetscLogEventRegister("TFFaces", TFFLOW_CLASSID, &TF_Faces));
  PetscCall(PetscLogEventRegister("TFLimiter", TFFLOW_CLASSID, &TF_Limiter));
  PetscCall(PetscLogEventRegister("TFHalo", TFFLOW_CLASSID, &TF_Halo));
  PetscCall(PetscLogEventRegister("TFOutput", TFOUTPUT_CLASSID, &TF_Output));
  PetscCall(TFEOSRegisterAll());
  PetscCall(TFModelRegisterAll());
  PetscCall(TFProblemRegisterAll());
  PetscCall(TFFluxRegisterAll());
  PetscCall(TFLimiterRegisterAll());
  PetscCall(TFTSRegisterAll());
  PetscCall(PetscRegisterFinalize(FinalizePackage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc calls this when -dll_append names the library. */
TF_EXTERN PetscErrorCode PetscDLLibraryRegister_twofluid(void);

PetscErrorCode PetscDLLibraryRegister_twofluid(void)
{
  return TFInitializePackage();
}
