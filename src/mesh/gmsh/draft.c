/* From a file of any format to a draft that is fit to become a mesh. */
#include "mesh/gmsh/element_map.h"
#include <errno.h>

PetscErrorCode TFListGrow(size_t size, size_t more, void *pointerToArray, size_t *count, size_t *room,
                          void *pointerToResult)
{
  char **array = pointerToArray;

  PetscFunctionBeginHot;
  if (*count + more > *room) {
    *room = 2 * (*count + more);
    PetscCall(*array ? PetscRealloc(*room * size, array) : PetscMalloc(*room * size, array));
  }
  *(char **)pointerToResult = *array + *count * size;
  *count += more;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFDraftComplain(const TFDraft *draft, const char format[], ...)
{
  va_list arguments;

  if (!TFDraftIsSound(draft)) return;
  va_start(arguments, format);
  TFAppendList(TF_MESSAGE_SIZE, draft->outline->complaint, format, arguments);
  va_end(arguments);
}

void TFDraftExpected(const TFDraft *draft, const char *start, const char *at, const char *end, PetscBool binary,
                     const char what[])
{
  size_t line = 1;

  if (!TFDraftIsSound(draft)) return;
  for (const char *c = start; c < at; c++) line += *c == '\n';
  if (at == end) TFDraftComplain(draft, "it is damaged: it ends where %s should follow", what);
  else if (binary) TFDraftComplain(draft, "it is damaged: expected %s near byte %td", what, at - start);
  else TFDraftComplain(draft, "it is damaged: expected %s in line %zu", what, line);
}

TFFaceSet *TFDraftFindSet(const TFDraft *draft, PetscInt number)
{
  for (PetscInt i = 0; i < draft->outline->setCount; i++)
    if (draft->outline->sets[i].number == number) return &draft->outline->sets[i];
  return NULL;
}

void TFDraftAddSet(const TFDraft *draft, const TFFaceSet *set)
{
  if (draft->outline->setCount < TF_MAX_CONDITIONS) draft->outline->sets[draft->outline->setCount++] = *set;
  else TFDraftComplain(draft, "it has more than %d groups of faces", TF_MAX_CONDITIONS);
}

PetscInt TFDraftDimension(const TFDraft *draft)
{
  PetscInt dim = 3;

  while (dim > 0 && !draft->elements[dim].count) dim--;
  return dim;
}

/* Cells of one polytope must follow each other in a DMPlex. The repeats for further groups are dropped on the way. */
static PetscErrorCode SortCells(TFDraft *draft)
{
  TFOutline *outline = draft->outline;
  const TFEntry *listed = draft->elements[outline->dim].at, *end = listed + draft->elements[outline->dim].count;
  size_t count = 0;
  TFEntry *sorted;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(draft->elements[outline->dim].count, &sorted));
  for (int polytope = 0; polytope < DM_NUM_POLYTOPES; polytope++)
    for (const TFEntry *cell = listed; cell < end; cell++) {
      const PetscInt *nodes = draft->members.at + cell->first;

      if ((int)cell->kind->polytope != polytope) continue;
      if (cell > listed && cell[-1].kind == cell->kind && cell[-1].group != cell->group &&
          !memcmp(draft->members.at + cell[-1].first, nodes, sizeof *nodes * cell->kind->nodes))
        continue;
      sorted[count++] = *cell;
      outline->cells[polytope]++;
      outline->order = PetscMax(outline->order, cell->kind->order);
    }
  PetscCall(PetscFree(draft->elements[outline->dim].at));
  draft->elements[outline->dim].at = sorted;
  draft->elements[outline->dim].count = draft->elements[outline->dim].room = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nodes that no cell has may lie anywhere. */
static void CheckCells(const TFDraft *draft)
{
  const PetscInt dim = draft->outline->dim;
  const TFEntry *cells = draft->elements[dim].at;
  const PetscReal *origin = draft->nodes.at[draft->members.at[cells->first]].x;
  PetscReal extent[3] = {0};

  for (const TFEntry *cell = cells; cell < cells + draft->elements[dim].count; cell++) {
    const PetscInt *nodes = draft->members.at + cell->first;

    for (PetscInt i = 0; i < cell->kind->nodes; i++)
      for (int d = 0; d < 3; d++) extent[d] = PetscMax(extent[d], fabs(draft->nodes.at[nodes[i]].x[d] - origin[d]));
    for (PetscInt i = 0; i < TFKindCorners(cell->kind); i++)
      for (PetscInt j = 0; j < i; j++)
        if (nodes[i] == nodes[j])
          TFDraftComplain(draft, "a %s has the node at (%s) as two of its corners",
                          DMPolytopeTypes[cell->kind->polytope], TFPoint(3, draft->nodes.at[nodes[i]].x));
  }
  if (dim < 3 && extent[2] + (dim == 1) * extent[1] > 1e-9 * extent[0])
    TFDraftComplain(draft,
                    "its cells are %dD, but %s. If they are only the boundary, add a Physical Surface or Volume, "
                    "without which Gmsh saves no cells",
                    (int)dim, dim == 2 ? "do not lie in an x-y plane" : "do not lie along the x axis");
}

static PetscBool IsCurved(const TFDraft *draft)
{
  const PetscInt dim = draft->outline->dim;
  TFElementMap map = {0};

  for (size_t c = 0; draft->outline->order > 1 && dim > 1 && c < draft->elements[dim].count; c++) {
    TFElementMapSet(&map, draft, &draft->elements[dim].at[c]);
    if (TFElementMapIsCurved(&map)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Adds the groups of faces that have no names. */
static void ListGroups(const TFDraft *draft)
{
  const TFOutline *outline = draft->outline;
  const TFEntry *faces = draft->elements[outline->dim - 1].at;

  for (size_t i = 0; i < draft->elements[outline->dim - 1].count; i++)
    if (faces[i].group && !TFDraftFindSet(draft, faces[i].group))
      TFDraftAddSet(draft, &(TFFaceSet){.number = faces[i].group});
}

/* The contents of a file, followed by a zero; or NULL. */
static char *Load(const TFDraft *draft, const char path[], size_t *size)
{
  FILE *file = fopen(path, "rb");
  const long length = file && getc(file) != EOF && !fseek(file, 0, SEEK_END) ? ftell(file) : 0;
  char *bytes = file && length >= 0 && !ferror(file) ? calloc(length + 1, 1) : NULL;

  *size = length;
  if (!bytes || fseek(file, 0, SEEK_SET) || fread(bytes, 1, *size, file) < *size)
    TFDraftComplain(draft, "%s", strerror(errno));
  if (file) (void)fclose(file);
  return bytes;
}

PetscErrorCode TFDraftRead(TFDraft *draft, const char path[])
{
  PetscBool known = PETSC_TRUE;
  size_t size;
  char *bytes = Load(draft, path, &size);

  PetscFunctionBegin;
  if (TFDraftIsSound(draft)) PetscCall(TFDraftReadGmsh(draft, bytes, size, &known));
  if (!known) PetscCall(TFDraftReadFluent(draft, bytes, size, &known));
  if (!known) PetscCall(TFDraftReadForeign(draft, path, bytes));
  free(bytes);
  draft->outline->dim = TFDraftDimension(draft);
  if (!draft->outline->dim)
    TFDraftComplain(draft, "it has no cells; mesh it with gmsh -2 or gmsh -3, and put them in a physical group");
  if (!TFDraftIsSound(draft)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SortCells(draft));
  CheckCells(draft);
  ListGroups(draft);
  if (!IsCurved(draft)) draft->outline->order = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDraftDestroy(TFDraft *draft)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(draft->nodes.at));
  PetscCall(PetscFree(draft->members.at));
  for (int dim = 0; dim < 4; dim++) PetscCall(PetscFree(draft->elements[dim].at));
  PetscCall(PetscFree(draft->periodicEntities.at));
  *draft = (TFDraft){.outline = draft->outline};
  PetscFunctionReturn(PETSC_SUCCESS);
}
