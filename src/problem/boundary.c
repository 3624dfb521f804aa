/* The state on a boundary: the problem's or its boundary function's, but for the fields that have a formula there. */
#include "problem/boundary.h"

#define STEM "-tf_boundary_"

static const char *NameOf(const TFNamedBoundary *boundary)
{
  return boundary->formulas.stem + strlen(STEM);
}

PetscErrorCode TFProblemNamedBoundary(TFProblem problem, const char name[], TFNamedBoundary **result)
{
  TFNamedBoundary **boundary = &problem->boundaries;
  char stem[TF_OPTION_SIZE] = "";

  PetscFunctionBegin;
  while (*boundary && strcasecmp(NameOf(*boundary), name) != 0) boundary = &(*boundary)->next;
  if (!*boundary) {
    PetscCheck(!problem->flow, PetscObjectComm((PetscObject)problem), PETSC_ERR_ARG_WRONGSTATE,
               "The boundary '%s' cannot get formulas after set-up; use TFProblemSetBoundaryFunction()", name);
    TFAppend(sizeof stem, stem, STEM "%s", name);
    PetscCall(PetscNew(boundary));
    TFFormulasInitialize(&(*boundary)->formulas, (PetscObject)problem, stem);
  }
  *result = *boundary;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetBoundaryFormula(TFProblem problem, const char name[], const char field[],
                                           const char formula[])
{
  TFNamedBoundary *boundary;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(problem, TFProblemClass.id, 1);
  PetscAssertPointer(name, 2);
  PetscCheck(!problem->flow, PetscObjectComm((PetscObject)problem), PETSC_ERR_ARG_WRONGSTATE,
             "A boundary's formulas cannot change after set-up; use TFProblemSetBoundaryFunction()");
  PetscCall(TFProblemNamedBoundary(problem, name, &boundary));
  PetscCall(TFFormulasSet(&boundary->formulas, field, formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemDropBoundaries(TFProblem problem)
{
  PetscFunctionBegin;
  while (problem->boundaries) {
    TFNamedBoundary *boundary = problem->boundaries;

    problem->boundaries = boundary->next;
    PetscCall(TFFormulasRelease(&boundary->formulas));
    PetscCall(PetscFree(boundary));
  }
  PetscCall(PetscFree(problem->boundaryOfPart));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool CutEnding(char word[], const char field[])
{
  const size_t length = strlen(word), tail = strlen(field) + 1;

  if (length <= tail || word[length - tail] != '_' || strcasecmp(word + length - tail + 1, field) != 0)
    return PETSC_FALSE;
  word[length - tail] = 0;
  return PETSC_TRUE;
}

/* Cuts "NAME_FIELD" down to the name, if it ends in a field. */
static PetscBool CutField(const TFFields *fields, char word[])
{
  for (PetscInt i = 0; TFFormulaName(fields, i); i++)
    if (CutEnding(word, TFFormulaName(fields, i))) return PETSC_TRUE;
  return CutEnding(word, TF_ANGLE_FIELD);
}

static PetscErrorCode Read(TFNamedBoundary *boundary, TFOptionItems items)
{
  PetscFunctionBegin;
  PetscCall(TFFormulasRead(&boundary->formulas, 0, items));
  PetscCall(TFBoundaryReadAngle(boundary, items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mesh file may have boundaries of any name, so the database is searched for them. */
PetscErrorCode TFProblemReadBoundaries(TFProblem problem, TFOptionItems items)
{
  const PetscObject object = (PetscObject)problem;
  char start[TF_OPTION_SIZE] = "", *all, *rest;
  TFNamedBoundary pattern = {0}, *named;

  PetscFunctionBegin;
  TFAppend(sizeof start, start, "-%s%s", object->prefix ? object->prefix : "", &STEM[1]);
  PetscCall(PetscOptionsGetAll(object->options, &all));
  for (char *word = strtok_r(all, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
    if (!strncasecmp(word, start, strlen(start)) && CutField(TFFieldsOf(problem->model), word + strlen(start)))
      PetscCall(TFProblemNamedBoundary(problem, word + strlen(start), &named));
  PetscCall(PetscFree(all));
  for (TFNamedBoundary *boundary = problem->boundaries; boundary; boundary = boundary->next)
    PetscCall(Read(boundary, items));
  TFFormulasInitialize(&pattern.formulas, object, STEM "NAME"); /* for -help */
  PetscCall(Read(&pattern, items));
  PetscCall(TFFormulasRelease(&pattern.formulas));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The option of the first formula, or NULL. Those that act on a wall with these traits do not count. */
static const char *FirstFormula(const TFNamedBoundary *boundary, int traits)
{
  for (PetscInt f = 0; f < TF_STATE_SIZE; f++)
    if (boundary->formulas.field[f].parser && !(traits & TF_STICKS && TFBoundarySlidesBy(boundary, f)) &&
        !(traits & TF_MIRRORS && TFBoundaryHeatsBy(boundary, f)))
      return boundary->formulas.field[f].option;
  return NULL;
}

static PetscErrorCode FindPart(TFProblem problem, const TFMesh *mesh, const TFNamedBoundary *boundary, PetscInt *part)
{
  char known[TF_MESSAGE_SIZE / 3] = "", angle[TF_OPTION_SIZE];
  const char *option = FirstFormula(boundary, 0);
  PetscInt fits = 0;

  PetscFunctionBegin;
  if (!option) option = TFBoundaryAngleOption(boundary, angle);
  for (PetscInt p = 0; p < mesh->partCount; p++) {
    const TFPartName *names = &mesh->partNames[p];

    TFAppend(sizeof known, known, "%s%s", p ? ", " : "", names->name);
    if (strcasecmp(NameOf(boundary), names->name) != 0 && strcmp(NameOf(boundary), names->number) != 0) continue;
    *part = p;
    fits++;
  }
  TFCheckOption(problem, fits > 0, option, "the grid has no boundary '%s'; it has %s", NameOf(boundary),
                known[0] ? known : "none with a name");
  TFCheckOption(problem, fits == 1, option, "options ignore case, so '%s' fits several groups. Name each by its number",
                NameOf(boundary));
  TFCheckOption(problem, !problem->boundaryOfPart[*part], option,
                "the boundary has formulas under its other name too; use one name");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnIfIdle(TFProblem problem, const TFMesh *mesh, const TFNamedBoundary *boundary, PetscInt part)
{
  const char *prefix = ((PetscObject)problem)->prefix ? ((PetscObject)problem)->prefix : "", *idle;
  int traits = 0;

  PetscFunctionBegin;
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
      const PetscInt condition = TFLinkOf(mesh, cell, face)->condition;

      if (condition != TF_INTERIOR && TFMeshPartOf(mesh, cell, face) == part)
        traits |= TFConditionTable[condition].traits;
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &traits, 1, MPI_INT, MPI_BOR, mesh->comm));
  idle = traits & TF_TAKES_STATE ? NULL : FirstFormula(boundary, traits);
  if (idle)
    PetscCall(TFWarn(
        (PetscObject)problem,
        "-%s%s has no effect: set -%stf_bc_%s to state, pressure or inflow, or to noslip for u_x, u_y and u_z%s",
        prefix, idle + 1, prefix, NameOf(boundary),
        strstr(idle, "_temperature") ? ". A wall takes one temperature for all phases, if some phase has a conductivity"
                                     : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemSetUpBoundaries(TFProblem problem, const TFMesh *mesh)
{
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(mesh->partCount, &problem->boundaryOfPart));
  for (TFNamedBoundary *boundary = problem->boundaries; boundary; boundary = boundary->next) {
    PetscInt part = 0;

    PetscCall(FindPart(problem, mesh, boundary, &part));
    PetscCall(WarnIfIdle(problem, mesh, boundary, part));
    PetscCall(TFBoundaryCheckAngle(problem, mesh, boundary, part));
    PetscCall(TFBoundaryCheckTemperature(problem, mesh, boundary, part));
    PetscCall(TFFormulasCheck(&boundary->formulas, mesh->dim));
    problem->boundaryOfPart[part] = boundary;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFProblemDescribeBoundaries(TFProblem problem, TFDescription *description)
{
  for (const TFNamedBoundary *boundary = problem->boundaries; boundary; boundary = boundary->next) {
    if (boundary->angle > 0)
      TFDescribe(description, "contact angle %s: %s\n", NameOf(boundary), TFNumber(boundary->angle));
    if (!FirstFormula(boundary, 0)) continue;
    TFDescribe(description, "boundary %s: formula", NameOf(boundary));
    TFFormulasDescribe(&boundary->formulas, description);
    TFDescribe(description, "\n");
  }
}

static PetscErrorCode StateAt(TFProblem problem, PetscInt part, PetscReal t, const PetscReal x[3], TFState *state)
{
  TFNamedBoundary *boundary = part < 0 ? NULL : problem->boundaryOfPart[part];
  PetscInt field;

  PetscFunctionBeginHot;
  if (problem->boundaryFunction) PetscCall(problem->boundaryFunction(t, x, state, problem->boundaryContext));
  else PetscCall(TFProblemEvaluate(problem, t, x, state, NULL));
  if (boundary) PetscCall(TFFormulasApply(&boundary->formulas, problem->model, t, x, state));
  field = TFStateFindFault(problem->model, state);
  if (field >= 0 && !problem->boundaryComplaint[0]) {
    const char *option = boundary ? TFFormulasBlame(&boundary->formulas, field) : NULL;

    if (!option && !problem->boundaryFunction) option = TFProblemBlame(problem, field);
    TFProblemComplain(problem, option, field, t, x, state, problem->boundaryComplaint);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemBoundaryStates(TFProblem problem, PetscReal t, TFMask lanes, const PetscInt parts[],
                                       const TFLanes x[3], TFStates *states)
{
  PetscFunctionBeginHot;
  *states = (TFStates){0};
  for (int l = 0; l < TF_LANES; l++) {
    TFState state = {0};

    if (!lanes[l]) continue;
    PetscCall(StateAt(problem, parts[l], t, (PetscReal[]){x[0][l], x[1][l], x[2][l]}, &state));
    for (PetscInt f = 0; f < TF_STATE_SIZE; f++) ((TFLanes *)states)[f][l] = ((PetscReal *)&state)[f];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFProblemEvaluateBoundary(TFProblem problem, PetscReal t, TFMask lanes, const PetscInt parts[],
                                         const TFLanes x[3], TFLanes q[])
{
  TFModel model = problem->model;
  TFLanes given[TF_MAX_VARIABLES];
  TFStates states;

  PetscFunctionBeginHot;
  PetscCall(TFProblemBoundaryStates(problem, t, lanes, parts, x, &states));
  model->ops->toconserved(model, 1, &states, given);
  for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(lanes, given[v], q[v]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasOwnPressure(TFProblem problem, PetscInt part)
{
  const TFNamedBoundary *boundary = part < 0 ? NULL : problem->boundaryOfPart[part];
  const TFFields *fields = problem->model->fields;

  for (PetscInt k = 0; boundary && k < fields->fluids; k++)
    if (boundary->formulas.field[fields->of[k].p].parser || boundary->formulas.field[fields->of[k].rho].parser)
      return PETSC_TRUE;
  return (PetscBool)(problem->boundaryFunction || !TFProblemIsSteady(problem));
}

/* Under a pressure that stayed as it was, air would run down the open top of a tilted tank, ever faster. */
PetscErrorCode TFProblemMoveAtmosphere(TFProblem problem, PetscReal t, TFMask lanes, const PetscInt parts[],
                                       const TFLanes x[3], TFLanes q[])
{
  TFModel model = problem->model;
  PetscReal lightest = PETSC_MAX_REAL;
  TFLanes head, moved[TF_MAX_VARIABLES];
  TFMixture mixture;

  PetscFunctionBeginHot;
  for (int l = 0; l < TF_LANES; l++)
    if (lanes[l] && HasOwnPressure(problem, parts[l])) lanes[l] = 0;
  if (!TFAny(lanes)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < model->fluids; k++) lightest = PetscMin(lightest, model->eos[k]->rho0);
  PetscCall(TFModelHeadOfMotion(model, t, x, &head));
  model->ops->mixtures(model, 1, model->vars, q, &mixture);
  TFCopy(model->vars, q, moved);
  TFModelCompress(model, mixture.pressure + lightest * head, moved);
  for (PetscInt v = 0; v < model->vars; v++) q[v] = TFSelect(lanes, moved[v], q[v]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
