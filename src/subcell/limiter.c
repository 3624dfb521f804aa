/* TFLimiter: the interface. */
#include "subcell/limiter.h"

PetscErrorCode TFLimiterCreate_None(TFLimiter limiter)
{
  limiter->layers = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode DropType(TFLimiter limiter)
{
  PetscFunctionBegin;
  TFDropType(limiter);
  limiter->pointwise = limiter->capillary = limiter->admissible = limiter->immiscible = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnfixed(TFLimiter limiter)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(limiter, TFLimiterClass.id, 1);
  PetscCheck(!limiter->fixed, PetscObjectComm((PetscObject)limiter), PETSC_ERR_ARG_WRONGSTATE,
             "The limiter cannot change after set-up");
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFClass TFLimiterClass = {.name = "TFLimiter",
                          .typeOption = "-tf_limiter_type",
                          .dropType = (TFMethodFn *)DropType,
                          .checkUnfixed = (TFMethodFn *)CheckUnfixed,
                          .describe = (TFDescribeFn *)TFLimiterDescribe};

PetscErrorCode TFLimiterRegister(const char name[], PetscErrorCode (*create)(TFLimiter))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFLimiterClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterCreate(MPI_Comm comm, TFLimiter *limiter)
{
  PetscFunctionBegin;
  PetscAssertPointer(limiter, 2);
  PetscCall(TFInitializePackage());
  PetscCall(PetscHeaderCreate(*limiter, TFLimiterClass.id, "TFLimiter", "Subcell limiter", "TF", comm, TFLimiterDestroy,
                              TFLimiterView));
  PetscCall(TFLimiterSetType(*limiter, TFLIMITERSHARP));
  (*limiter)->chosen = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterDestroy(TFLimiter *limiter)
{
  return TFClassDestroy(&TFLimiterClass, (PetscObject *)limiter);
}

PetscErrorCode TFLimiterSetType(TFLimiter limiter, TFLimiterType type)
{
  PetscFunctionBegin;
  PetscCall(TFClassSetType(&TFLimiterClass, (PetscObject)limiter, type));
  limiter->chosen = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterSetAlways(TFLimiter limiter, PetscBool always)
{
  PetscFunctionBegin;
  PetscCall(CheckUnfixed(limiter));
  limiter->always = always;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterSetFromOptions(TFLimiter limiter)
{
  PetscFunctionBegin;
  PetscCall(CheckUnfixed(limiter));
  PetscObjectOptionsBegin((PetscObject)limiter);
  PetscCall(TFClassReadType(&TFLimiterClass, PetscOptionsObject, &limiter->chosen));
  if (TFLimiterIsOn(limiter))
    PetscCall(
        TFOptionsFlag(PetscOptionsObject, "-tf_limiter_always", "Finite volumes in every cell", &limiter->always));
  PetscTryTypeMethod(limiter, setfromoptions, PetscOptionsObject);
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterSetUp(TFLimiter limiter, TFModel model)
{
  PetscFunctionBegin;
  if (limiter->fixed) PetscFunctionReturn(PETSC_SUCCESS);
  if (!limiter->chosen && !TFModelHasContactForm(model)) PetscCall(TFLimiterSetType(limiter, TFLIMITERMUSCL));
  TFCheckOption(limiter, TFLimiterIsOn(limiter) || !limiter->always, "-tf_limiter_always",
                "needs a type other than none");
  TFCheckOption(limiter, model->immiscible != PETSC_TRUE || limiter->immiscible, "-tf_limiter_type",
                "'%s' cannot keep the fluids apart, as -tf_model_immiscible asks; use sharp",
                ((PetscObject)limiter)->type_name);
  PetscTryTypeMethod(limiter, setup, model);
  limiter->fixed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFLimiterDescribe(TFLimiter limiter, TFDescription *description)
{
  TFDescribe(description, "limiter: %s%s\n", ((PetscObject)limiter)->type_name,
             limiter->always ? ", in every cell" : "");
}

PetscErrorCode TFLimiterView(TFLimiter limiter, PetscViewer viewer)
{
  return TFClassView(&TFLimiterClass, (PetscObject)limiter, viewer);
}
