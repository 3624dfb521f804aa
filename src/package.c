/* The library's entry point, which registers its classes and their built-in types with PETSc. */
#include "import/import.h"
#include "io/output.h"

static TFClass *const classes[] = {&TFEOSClass, &TFModelClass, &TFProblemClass, &TFFluxClass, &TFLimiterClass};
static PetscBool initialized = PETSC_FALSE;

static PetscErrorCode FinalizePackage(void)
{
  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(classes); i++)
    PetscCall(PetscFunctionListDestroy(&classes[i]->types));
  initialized = PETSC_FALSE;
  TFForgetConditions();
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

static PetscErrorCode RegisterTypes(void)
{
  PetscFunctionBegin;
  TFRegisterConditions();
  PetscCall(TFEOSRegister(TFEOSIDEAL, TFEOSCreate_Ideal));
  PetscCall(TFEOSRegister(TFEOSSTIFFENED, TFEOSCreate_Stiffened));
  PetscCall(TFEOSRegister(TFEOSNASG, TFEOSCreate_NASG));
  PetscCall(TFEOSRegister(TFEOSJWL, TFEOSCreate_JWL));
  PetscCall(TFEOSRegister(TFEOSMIEGRUENEISEN, TFEOSCreate_MieGrueneisen));
  PetscCall(TFModelRegister(TFMODELORIGINAL, TFModelCreate_Original));
  PetscCall(TFModelRegister(TFMODELGODUNOVPOWELL, TFModelCreate_GodunovPowell));
  PetscCall(TFModelRegister(TFMODELGLM, TFModelCreate_GLM));
  PetscCall(TFModelRegister(TFMODELEQUILIBRIUM, TFModelCreate_Equilibrium));
  PetscCall(TFModelRegister(TFMODELREDUCEDBN, TFModelCreate_ReducedBN));
  PetscCall(TFModelRegister(TFMODELKAPILA, TFModelCreate_Kapila));
  PetscCall(TFProblemRegister(TFPROBLEMVORTEX, TFProblemCreate_Vortex));
  PetscCall(TFProblemRegister(TFPROBLEMRIEMANN, TFProblemCreate_Riemann));
  PetscCall(TFProblemRegister(TFPROBLEMEXPLOSION, TFProblemCreate_Explosion));
  PetscCall(TFProblemRegister(TFPROBLEMDAMBREAK, TFProblemCreate_Dambreak));
  PetscCall(TFProblemRegister(TFPROBLEMFORMULA, TFProblemCreate_Formula));
  PetscCall(TFProblemRegister(TFPROBLEMFILE, TFProblemCreate_File));
  PetscCall(TFProblemRegister(TFPROBLEMFUNCTION, TFProblemCreate_Function));
  PetscCall(TFFluxRegister(TFFLUXCONTACT, TFFluxCreate_Contact));
  PetscCall(TFFluxRegister(TFFLUXRUSANOV, TFFluxCreate_Rusanov));
  PetscCall(TFLimiterRegister(TFLIMITERNONE, TFLimiterCreate_None));
  PetscCall(TFLimiterRegister(TFLIMITERSHARP, TFLimiterCreate_Sharp));
  PetscCall(TFLimiterRegister(TFLIMITERMUSCL, TFLimiterCreate_MUSCL));
  PetscCall(TFLimiterRegister(TFLIMITERWENO3, TFLimiterCreate_WENO3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateOutput(TS ts)
{
  TFOutput output;

  PetscFunctionBegin;
  PetscCall(TFOutputFromTS(ts, &output));
  PetscCall(TFOutputSetFromOptions(output));
  PetscCall(TFOutputSetUp(output));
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
  PetscCall(PetscLogEventRegister("TFAdapt", TFFLOW_CLASSID, &TF_Adapt));
  PetscCall(PetscLogEventRegister("TFOutput", TFOUTPUT_CLASSID, &TF_Output));
  PetscCall(RegisterTypes());
  PetscCall(TFStepperRegister((TFStepperHooks){.afterOwnFlow = CreateOutput, .beforeFirstStep = TFOutputWarnIfIdle}));
  PetscCall(PetscRegisterFinalize(FinalizePackage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc calls this when -dll_append names the library. */
TF_EXTERN PetscErrorCode PetscDLLibraryRegister_twofluid(void);

PetscErrorCode PetscDLLibraryRegister_twofluid(void)
{
  return TFInitializePackage();
}
