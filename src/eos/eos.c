/* TFEOS: the interface. */
#include "eos/eos.h"
#include "sys/catalogue.h"

static PetscErrorCode DropType(TFEOS eos)
{
  PetscFunctionBegin;
  TFDropType(eos);
  eos->reference.rho = 0;
  eos->vapour.p = -INFINITY;
  eos->rhoMax = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Describe(TFEOS eos, TFDescription *description)
{
  TFEOSDescribe(eos, "equation of state", description);
}

TFClass TFEOSClass = {.name = "TFEOS",
                      .typeOption = "-eos_type",
                      .dropType = (TFMethodFn *)DropType,
                      .describe = (TFDescribeFn *)Describe};

PetscErrorCode TFEOSRegister(const char name[], PetscErrorCode (*create)(TFEOS))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFEOSClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSCreate(MPI_Comm comm, TFEOS *eos)
{
  PetscFunctionBegin;
  PetscAssertPointer(eos, 2);
  PetscCall(TFInitializePackage());
  PetscCall(PetscHeaderCreate(*eos, TFEOSClass.id, "TFEOS", "Equation of state", "TF", comm, TFEOSDestroy, TFEOSView));
  PetscCall(TFEOSSetType(*eos, TFEOSIDEAL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSDestroy(TFEOS *eos)
{
  return TFClassDestroy(&TFEOSClass, (PetscObject *)eos);
}

PetscErrorCode TFEOSCheckUnused(TFEOS eos)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(eos, TFEOSClass.id, 1);
  PetscCheck(!eos->inUse, PetscObjectComm((PetscObject)eos), PETSC_ERR_ARG_WRONGSTATE,
             "The energy of a phase cannot change after set-up");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSSetType(TFEOS eos, TFEOSType type)
{
  return TFClassSetType(&TFEOSClass, (PetscObject)eos, type);
}

PetscErrorCode TFEOSSetReferenceDensity(TFEOS eos, PetscReal rho0)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(eos, TFEOSClass.id, 1);
  TFCheckOption(eos, rho0 > 0, "-eos_rho0", "the density must be positive, not %g", rho0);
  eos->rho0 = rho0;
  eos->placeholder = PETSC_FALSE;
  PetscCall(PetscObjectStateIncrease((PetscObject)eos));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSSetFromOptions(TFEOS eos)
{
  PetscReal rho0;
  PetscBool set;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(eos, TFEOSClass.id, 1);
  rho0 = eos->rho0;
  PetscObjectOptionsBegin((PetscObject)eos);
  PetscCall(TFClassReadType(&TFEOSClass, PetscOptionsObject, NULL));
  PetscCall(TFOptionsReal(PetscOptionsObject, "-eos_rho0", "Reference density", &rho0, &set));
  if (set) PetscCall(TFEOSSetReferenceDensity(eos, rho0));
  PetscTryTypeMethod(eos, setfromoptions, PetscOptionsObject);
  PetscCall(TFEOSReadVapourPressure(eos, PetscOptionsObject));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSReadRequired(TFEOS eos, TFOptionItems items, size_t count, const TFConstant constants[],
                                 PetscBool *complete)
{
  PetscBool listed;
  const char *missing = eos->rho0 > 0 && !eos->placeholder ? NULL : "-eos_rho0";

  PetscFunctionBegin;
  for (size_t i = 0; i < count; i++) {
    PetscBool set;

    PetscCall(TFOptionsReal(items, constants[i].option, constants[i].help, constants[i].value, &set));
    if (!set && !eos->ops->caloric && !missing) missing = constants[i].option;
  }
  *complete = (PetscBool)!missing;
  PetscCall(TFOptionsAreListed((PetscObject)eos, &listed));
  TFCheckOption(eos, !missing || listed, missing, "is required by the type '%s'", ((PetscObject)eos)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSView(TFEOS eos, PetscViewer viewer)
{
  return TFClassView(&TFEOSClass, (PetscObject)eos, viewer);
}

void TFEOSDescribe(TFEOS eos, const char title[], TFDescription *description)
{
  TFDescribe(description, "%s: %s", title, ((PetscObject)eos)->type_name);
  if (eos->ops->describe) eos->ops->describe(eos, description);
  if (TFEOSCavitates(eos)) TFDescribe(description, ", vapour pressure %s", TFNumber(eos->vapour.p));
  TFDescribe(description, "\n");
}

PetscErrorCode TFEOSEvaluate(TFEOS eos, PetscReal rho, PetscReal *p, PetscReal *h, PetscReal *a)
{
  const TFLanes density = TFSplat(rho);
  TFThermo thermo;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(eos, TFEOSClass.id, 1);
  PetscCheck(TFEOSIsBarotropic(eos), PETSC_COMM_SELF, PETSC_ERR_SUP,
             "The equation of state '%s' has no pressure at a density alone; use TFEOSEvaluateAtPressure()",
             ((PetscObject)eos)->type_name);
  eos->ops->evaluate(eos, 1, &density, &thermo);
  if (p) *p = thermo.p[0];
  if (h) *h = thermo.h[0];
  if (a) *a = thermo.a[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFEOSDensity(TFEOS eos, PetscReal p, PetscReal *rho)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(eos, TFEOSClass.id, 1);
  PetscCheck(eos->ops->density, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "The equation of state '%s' cannot give the density at a pressure", ((PetscObject)eos)->type_name);
  *rho = eos->ops->density(eos, p);
  PetscFunctionReturn(PETSC_SUCCESS);
}
