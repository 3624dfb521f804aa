/* TFLimiter: the interface. */
#include "limiter/limiter.h"

static PetscErrorCode TFLimiterCreate_None(TFLimiter limiter)
{
  limiter->layers = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode TFLimiterRegister(const char name[], PetscErrorCode (*create)(TFLimiter))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFLimiterClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterRegisterAll(void)
{
  PetscFunctionBegin;
  PetscCall(TFLimiterRegister(TFLIMITERNONE, TFLimiterCreate_None));
  PetscCall(TFLimiterRegister(TFLIMITERSHARP, TFLimiterCreate_Sharp));
  PetscCall(TFLimiterRegister(TFLIMITERMUSCL, TFLimiterCreate_MUSCL));
  PetscCall(TFLimiterRegister(TFLIMITERWENO3, TFLimiterCreate_WENO3));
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

static PetscErrorCode DropType(TFLimiter limiter)
{
  PetscFunctionBegin;
  PetscTryTypeMethod(limiter, destroy);
  PetscCall(PetscFree(limiter->data));
  limiter->pointwise = PETSC_FALSE;
  PetscCall(PetscMemzero(limiter->ops, sizeof *limiter->ops));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFLimiterDestroy(TFLimiter *limiter)
{
  PetscFunctionBegin;
  if (*limiter && --((PetscObject)*limiter)->refct == 0) {
    PetscCall(DropType(*limiter));
    PetscCall(PetscHeaderDestroy(limiter));
  }
  *limiter = NULL;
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

PetscErrorCode TFLimiterSetType(TFLimiter limiter, TFLimiterType type)
{
  PetscErrorCode (*create)(TFLimiter);

  PetscFunctionBegin;
  PetscCall(CheckUnfixed(limiter));
  PetscCall(TFClassFindType(&TFLimiterClass, (PetscObject)limiter, type, &create));
  limiter->chosen = PETSC_TRUE;
  if (!create) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DropType(limiter));
  PetscCall(PetscObjectChangeTypeName((PetscObject)limiter, type));
  PetscCall(create(limiter));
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
  PetscBool given;
  char type[256];

  PetscFunctionBegin;
  PetscCall(CheckUnfixed(limiter));
  PetscObjectOptionsBegin((PetscObject)limiter);
  PetscCall(TFOptionsType(PetscOptionsObject, &TFLimiterClass, sizeof type, type));
  PetscCall(TFClassHasOption(&TFLimiterClass, (PetscObject)limiter, &given));
  if (given) PetscCall(TFLimiterSetType(limiter, type));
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
  TFDescription description = {""};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(limiter, TFLimiterClass.id, 1);
  TFLimiterDescribe(limiter, &description);
  PetscCall(TFDescriptionView((PetscObject)limiter, &description, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
