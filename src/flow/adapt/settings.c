/* The settings of a mesh that changes, and the bounds on its levels. */
#include "flow/flow.h"
#include "sys/catalogue.h"
#include "sys/expression.h"

#define DEFAULT_TOLERANCE 3e-3
/* Sound crosses a finest cell in about so many steps at degree 3, and a front keeps one cell ahead of itself. */
#define DEFAULT_INTERVAL 20

enum { LEAST, MOST };

static const char *const boundOptions[2] = {"-tf_adapt_least", "-tf_adapt_most"};

struct TFLevelBounds {
  TFExpression expressions[2];
  double variables[4];
};

void TFAdaptivityInitialize(TFAdaptivity *adapt)
{
  *adapt = (TFAdaptivity){.tolerance = DEFAULT_TOLERANCE, .interval = DEFAULT_INTERVAL, .lastStep = -1};
}

PetscErrorCode TFFlowSetAdaptLevels(TFFlow flow, PetscInt levels)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  TFCheckOption(flow, levels >= 0 && levels <= TF_MAX_LEVELS, "-tf_adapt_levels", "must be 0 to %d, not %" PetscInt_FMT,
                TF_MAX_LEVELS, levels);
  flow->settings.levels = levels;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetAdaptTolerance(TFFlow flow, PetscReal tolerance)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  TFCheckOption(flow, tolerance > 0, "-tf_adapt_tolerance", "must be positive, not %g", tolerance);
  flow->adapt.tolerance = tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetAdaptInterval(TFFlow flow, PetscInt steps)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  TFCheckOption(flow, steps > 0, "-tf_adapt_interval", "must be a positive number of steps, not %" PetscInt_FMT, steps);
  flow->adapt.interval = steps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetAdaptMaxCells(TFFlow flow, PetscInt cells)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  TFCheckOption(flow, cells >= 0, "-tf_adapt_max_cells", "must not be negative, but is %" PetscInt_FMT, cells);
  flow->adapt.maxCells = cells;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetAdaptIndicator(TFFlow flow, TFIndicatorFn *indicator, void *ctx)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  flow->adapt.indicator = indicator;
  flow->adapt.ctx = ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetBalance(TFFlow flow, PetscBool on)
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  flow->adapt.balance = on;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetBound(TFFlow flow, int which, const char text[])
{
  TFExpression *expression;

  PetscFunctionBegin;
  if (!flow->adapt.bounds) PetscCall(PetscNew(&flow->adapt.bounds));
  expression = &flow->adapt.bounds->expressions[which];
  PetscCall(TFExpressionRelease(expression));
  PetscCall(PetscStrncpy(expression->option, boundOptions[which], sizeof expression->option));
  if (text) PetscCall(TFExpressionCompile((PetscObject)flow, expression, text, flow->adapt.bounds->variables));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowSetAdaptBounds(TFFlow flow, const char least[], const char most[])
{
  PetscFunctionBegin;
  PetscCall(TFFlowCheckUnfixed(flow));
  PetscCall(SetBound(flow, LEAST, least));
  PetscCall(SetBound(flow, MOST, most));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBound(TFFlow flow, TFOptionItems items, int which, const char help[])
{
  PetscErrorCode status = PETSC_SUCCESS;
  char *text = NULL;

  PetscFunctionBegin;
  PetscCall(TFOptionsString(items, boundOptions[which], help, &text));
  if (text) status = SetBound(flow, which, text);
  PetscCall(PetscFree(text));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options that only qualify the levels are left unread without any, so that they show as idle. */
PetscErrorCode TFFlowReadAdaptivity(TFFlow flow, TFOptionItems items)
{
  TFAdaptivity given = flow->adapt;
  PetscInt levels = flow->settings.levels;
  PetscBool listing;

  PetscFunctionBegin;
  PetscCall(TFOptionsAreListed((PetscObject)flow, &listing));
  PetscCall(TFOptionsInt(items, "-tf_adapt_levels", "How often a cell may be halved", &levels));
  PetscCall(TFFlowSetAdaptLevels(flow, levels));
  PetscCall(TFOptionsFlag(items, "-tf_balance", "Move cells between ranks by their work", &flow->adapt.balance));
  if (!levels && !listing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFOptionsInt(items, "-tf_adapt_interval", "Steps between adaptations", &given.interval));
  PetscCall(TFFlowSetAdaptInterval(flow, given.interval));
  PetscCall(TFOptionsReal(items, "-tf_adapt_tolerance", "Share of a field's range that a cell may leave unresolved",
                          &given.tolerance, NULL));
  PetscCall(TFFlowSetAdaptTolerance(flow, given.tolerance));
  PetscCall(TFOptionsInt(items, "-tf_adapt_max_cells", "Stop before the mesh has more cells; 0 for no limit",
                         &given.maxCells));
  PetscCall(TFFlowSetAdaptMaxCells(flow, given.maxCells));
  PetscCall(ReadBound(flow, items, LEAST, "Formula for the lowest level"));
  PetscCall(ReadBound(flow, items, MOST, "Formula for the highest level"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFFlowReleaseAdaptivity(TFFlow flow)
{
  PetscFunctionBegin;
  for (int i = 0; flow->adapt.bounds && i < 2; i++) PetscCall(TFExpressionRelease(&flow->adapt.bounds->expressions[i]));
  PetscCall(PetscFree(flow->adapt.bounds));
  while (flow->adapt.carried) {
    TFCarried *carried = flow->adapt.carried;

    flow->adapt.carried = carried->next;
    PetscCall(VecDestroy(&carried->V));
    PetscCall(PetscFree(carried));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFFlowDescribeAdaptivity(TFFlow flow, TFDescription *description)
{
  const TFAdaptivity *adapt = &flow->adapt;

  if (!flow->settings.levels) return;
  TFDescribe(description, "adaptive: levels %" PetscInt_FMT ", tolerance %s, every %" PetscInt_FMT " steps%s",
             flow->settings.levels, TFNumber(adapt->tolerance), adapt->interval,
             adapt->indicator ? ", the program's indicator" : "");
  for (int i = 0; adapt->bounds && i < 2; i++)
    if (adapt->bounds->expressions[i].parser)
      TFDescribe(description, ", %s %.200s", i == LEAST ? "least" : "most", adapt->bounds->expressions[i].text);
  TFDescribe(description, "\n");
}

/* The greatest value at the nodes of a cell, so that a region which only touches the cell can be reached. */
static PetscInt BoundIn(TFFlow flow, int which, PetscReal t, PetscInt cell, char complaint[TF_MESSAGE_SIZE])
{
  struct TFLevelBounds *bounds = flow->adapt.bounds;
  const TFMetrics *metrics = &flow->scheme->element.metrics;
  PetscReal greatest = 0;

  bounds->variables[3] = t;
  for (PetscInt p = 0; p < metrics->points && greatest < (PetscReal)flow->settings.levels; p++) {
    PetscReal value;

    TFMeshPosition(flow->mesh, cell, metrics->xi[p], bounds->variables);
    value = mupEval(bounds->expressions[which].parser);
    if (!isfinite(value) && !complaint[0])
      TFAppend(TF_MESSAGE_SIZE, complaint, "is not finite at the point (%s) and t = %g",
               TFPoint(flow->mesh->dim, bounds->variables), t);
    if (value > greatest) greatest = value;
  }
  return (PetscInt)PetscMin(greatest + TF_SLACK, TF_MAX_LEVELS);
}

PetscErrorCode TFFlowBoundLevels(TFFlow flow, PetscReal t, PetscInt levels[])
{
  PetscFunctionBegin;
  for (int which = LEAST; flow->adapt.bounds && which <= MOST; which++) {
    char complaint[TF_MESSAGE_SIZE] = "";

    if (!flow->adapt.bounds->expressions[which].parser) continue;
    for (PetscInt cell = 0; cell < flow->mesh->cells; cell++) {
      const PetscInt bound = BoundIn(flow, which, t, cell, complaint);

      levels[cell] = which == LEAST ? PetscMax(levels[cell], bound) : PetscMin(levels[cell], bound);
    }
    PetscCall(TFBlameIfAny((PetscObject)flow, boundOptions[which], complaint));
  }
  for (PetscInt cell = 0; cell < flow->mesh->cells; cell++)
    levels[cell] = PetscClipInterval(levels[cell], 0, flow->settings.levels);
  PetscFunctionReturn(PETSC_SUCCESS);
}
