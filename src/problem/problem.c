/* TFProblem: the interface. */
#include "problem/formulas.h"
#include "problem/zones.h"

static PetscErrorCode DropType(TFProblem problem)
{
  PetscFunctionBegin;
  TFDropType(problem);
  problem->defaultBoundary = TF_BOUNDARY_WALL;
  problem->exact = problem->steady = PETSC_FALSE;
  PetscCall(PetscFree(problem->file));
  if (problem->further) PetscCall(TFFormulasRelease(problem->further));
  PetscCall(PetscFree(problem->further));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(TFProblem problem)
{
  PetscFunctionBegin;
  PetscCall(TFProblemDropBoundaries(problem));
  PetscCall(TFProblemDropZones(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFClass TFProblemClass = {.name = "TFProblem",
                          .typeOption = "-tf_problem_type",
                          .dropType = (TFMethodFn *)DropType,
                          .release = (TFMethodFn *)Release,
                          .describe = (TFDescribeFn *)TFProblemDescribe};

PetscErrorCode TFProblemRegister(const char name[], PetscErrorCode (*create)(TFProblem))
{
  PetscFunctionBegin;
  PetscCall(TFInitializePackage());
  PetscCall(PetscFunctionListAdd(&TFProblemClass.types, name, create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemCreate(MPI_Comm comm, TFProblem *problem)
{
  PetscFunctionBegin;
  PetscAssertPointer(problem, 2);
  PetscCall(TFInitializePackage());
  PetscCall(PetscHeaderCreate(*problem, TFProblemClass.id, "TFProblem", "Initial and boundary states", "TF", comm,
                              TFProblemDestroy, TFProblemView));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemDestroy(TFProblem *problem)
{
  return TFClassDestroy(&TFProblemClass, (PetscObject *)problem);
}

PetscErrorCode TFProblemSetType(TFProblem problem, TFProblemType type)
{
  return TFClassSetType(&TFProblemClass, (PetscObject)problem, type);
}

PetscErrorCode TFProblemSetBoundaryFunction(TFProblem problem, TFStateFn *function, void *ctx)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  problem->boundaryFunction = function;
  problem->boundaryContext = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetExact(TFProblem problem, PetscBool exact)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  problem->exact = exact;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Formulas and files give all fields themselves. Other types know only those of two phases. */
static PetscErrorCode ReadFurther(TFProblem problem, TFOptionItems items)
{
  PetscBool complete;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)problem, &complete, TFPROBLEMFORMULA, TFPROBLEMFILE, ""));
  if (complete || TFFieldsOf(problem->model)->count == TFStandardFields.count) PetscFunctionReturn(PETSC_SUCCESS);
  if (!problem->further) {
    PetscCall(PetscNew(&problem->further));
    TFFormulasInitialize(problem->further, (PetscObject)problem, "-tf_problem");
  }
  PetscCall(TFFormulasRead(problem->further, TFStandardFields.count, items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetFromOptions(TFProblem problem)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscObjectOptionsBegin((PetscObject)problem);
  PetscCall(TFClassReadType(&TFProblemClass, PetscOptionsObject, NULL));
  PetscTryTypeMethod(problem, setfromoptions, PetscOptionsObject);
  PetscCall(ReadFurther(problem, PetscOptionsObject));
  PetscCall(TFProblemReadShock(problem, PetscOptionsObject));
  PetscCall(TFProblemReadZones(problem, PetscOptionsObject));
  PetscCall(TFProblemReadBoundaries(problem, PetscOptionsObject));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetUp(TFProblem problem)
{
  PetscFunctionBegin;
  TFModelPlaceFrame(problem->model, problem->lower, problem->upper);
  PetscTryTypeMethod(problem, setup);
  if (problem->further) PetscCall(TFFormulasCheck(problem->further, problem->model->dim));
  PetscCall(TFProblemCheckShock(problem));
  PetscCall(TFProblemSetUpZones(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool TFProblemIsSteady(TFProblem problem)
{
  return (PetscBool)(problem->steady && !TFProblemHasShock(problem) &&
                     (!problem->further || TFFormulasAreSteady(problem->further)));
}

PetscErrorCode TFProblemRequireTwoPhases(TFProblem problem)
{
  PetscFunctionBegin;
  TFCheckOption(problem, problem->model->fluids == 2 && problem->model->energy < 0, "-tf_problem_type",
                "'%s' is for two barotropic phases, which the model '%s' does not have; use formula",
                ((PetscObject)problem)->type_name, ((PetscObject)problem->model)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFProblemDescribe(TFProblem problem, TFDescription *description)
{
  const char *type = ((PetscObject)problem)->type_name;

  TFDescribe(description, "problem: %s", type ? type : "not set");
  if (problem->ops->describe) problem->ops->describe(problem, description);
  if (problem->further) TFFormulasDescribe(problem->further, description);
  TFDescribe(description, "\n");
  TFProblemDescribeShock(problem, description);
  TFProblemDescribeZones(problem, description);
  TFProblemDescribeBoundaries(problem, description);
}

PetscErrorCode TFProblemView(TFProblem problem, PetscViewer viewer)
{
  return TFClassView(&TFProblemClass, (PetscObject)problem, viewer);
}

PetscInt TFStateFindFault(TFModel model, const TFState *state)
{
  PetscInt field;

  (void)TFStateFault(model, state, &field);
  return field;
}

const char *TFProblemBlame(TFProblem problem, PetscInt field)
{
  const char *option = problem->further ? TFFormulasBlame(problem->further, field) : NULL;

  if (!option && problem->ops->blame) option = problem->ops->blame(problem, field);
  return option ? option : "tf_problem_type";
}

void TFProblemComplain(TFProblem problem, const char option[], PetscInt field, PetscReal t, const PetscReal x[3],
                       const TFState *state, char complaint[TF_MESSAGE_SIZE])
{
  const TFFields *fields = problem->model->fields;
  const TFField *meaning = &fields->field[field];
  const char *prefix = ((PetscObject)problem)->prefix;
  /* A problem that gives a pressure leaves it in the state. */
  const PetscBool byPressure = (PetscBool)(option && meaning->kind == TF_FIELD_DENSITY && problem->model->energy < 0 &&
                                           TFValue(state, fields->of[meaning->fluid].p) != 0);
  const PetscInt shown = byPressure ? fields->of[meaning->fluid].p : field;

  if (option) TFAppend(TF_MESSAGE_SIZE, complaint, "-%s%s: ", prefix ? prefix : "", option);
  else TFAppend(TF_MESSAGE_SIZE, complaint, "the boundary function's ");
  TFAppend(TF_MESSAGE_SIZE, complaint, "%s = %g %s, at the point (%s)", fields->field[shown].name,
           TFValue(state, shown),
           byPressure ? "is not a pressure that the phase can have" : TFStateFault(problem->model, state, &field),
           TFPoint(problem->model->dim, x));
  if (t != 0) TFAppend(TF_MESSAGE_SIZE, complaint, " and t = %g", t);
  if (isnan(TFValue(state, shown))) TFAppend(TF_MESSAGE_SIZE, complaint, "%s", TFColumnsExcuse((PetscObject)problem));
}

PetscErrorCode TFProblemEvaluateUnshocked(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state)
{
  PetscFunctionBeginHot;
  *state = (TFState){0};
  PetscCall(problem->ops->evaluate(problem, t, x, state));
  if (problem->further) PetscCall(TFFormulasApply(problem->further, problem->model, t, x, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemEvaluate(TFProblem problem, PetscReal t, const PetscReal x[3], TFState *state,
                                 char complaint[TF_MESSAGE_SIZE])
{
  PetscInt field;

  PetscFunctionBeginHot;
  PetscCall(TFProblemEvaluateUnshocked(problem, t, x, state));
  field = complaint && !complaint[0] ? TFStateFindFault(problem->model, state) : -1;
  if (field >= 0) TFProblemComplain(problem, TFProblemBlame(problem, field), field, t, x, state, complaint);
  if (TFProblemHasShock(problem)) PetscCall(TFProblemPassShock(problem, t, x, state, complaint));
  PetscFunctionReturn(PETSC_SUCCESS);
}
