/* The constants and tables of a flow's formulas. */
#include "flow/names.h"

PetscErrorCode TFFlowShareNames(TFFlow flow, TFNames *names)
{
  PetscFunctionBegin;
  PetscCall(TFNamesShare((PetscObject)flow, names));
  PetscCall(TFNamesShare((PetscObject)flow->model, names));
  PetscCall(TFNamesShare((PetscObject)flow->problem, names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginChange(TFFlow flow)
{
  TFNames *names;

  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  if (TFNamesOf((PetscObject)flow)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&names));
  PetscCall(TFFlowShareNames(flow, names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowAddConstants(TFFlow flow, const char definitions[])
{
  PetscFunctionBegin;
  PetscCall(BeginChange(flow));
  PetscAssertPointer(definitions, 2);
  PetscCall(TFConstantsAdd((PetscObject)flow, definitions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowAddTable(TFFlow flow, const char path[])
{
  PetscFunctionBegin;
  PetscCall(BeginChange(flow));
  PetscAssertPointer(path, 2);
  PetscCall(TFTablesAdd((PetscObject)flow, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowReadNames(TFFlow flow, TFOptionItems items)
{
  char *paths = NULL, *definitions = NULL;

  PetscFunctionBegin;
  PetscCall(
      TFOptionsString(items, TF_TABLES_OPTION, "CSV files whose columns are functions of time in formulas", &paths));
  for (char *rest = paths; rest;) PetscCall(TFFlowAddTable(flow, strsep(&rest, ",")));
  PetscCall(PetscFree(paths));
  PetscCall(TFOptionsString(items, TF_CONSTANTS_OPTION, "Names for all formulas, as in H=0.3,k=2*pi/H", &definitions));
  if (definitions) PetscCall(TFFlowAddConstants(flow, definitions));
  PetscCall(PetscFree(definitions));
  PetscFunctionReturn(PETSC_SUCCESS);
}
