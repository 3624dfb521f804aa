/* The DMPlex of a draft, all on the first rank. */
#include "mesh/gmsh/draft.h"

/* The corners of cells become the DM's vertices, in the order of the nodes. The other nodes get the point -1. */
static PetscInt NumberVertices(const TFDraft *draft, PetscInt pointOf[])
{
  const PetscInt dim = draft->outline->dim;
  PetscInt points = (PetscInt)draft->elements[dim].count;

  for (size_t c = 0; c < draft->elements[dim].count; c++) {
    const TFEntry *cell = &draft->elements[dim].at[c];

    for (PetscInt i = 0; i < TFKindCorners(cell->kind); i++) pointOf[draft->members.at[cell->first + i]] = 1;
  }
  for (size_t node = 0; node < draft->nodes.count; node++) pointOf[node] = pointOf[node] ? points++ : -1;
  return points;
}

static void PointsOfCorners(const TFDraft *draft, const PetscInt pointOf[], const TFEntry *element, PetscInt points[8])
{
  for (PetscInt i = 0; i < TFKindCorners(element->kind); i++)
    points[i] = pointOf[draft->members.at[element->first + i]];
}

static PetscErrorCode SetCells(const TFDraft *draft, const PetscInt pointOf[], PetscInt points, DM dm)
{
  const PetscInt dim = draft->outline->dim, count = (PetscInt)draft->elements[dim].count;
  const TFEntry *cells = draft->elements[dim].at;

  PetscFunctionBegin;
  PetscCall(DMSetDimension(dm, dim));
  PetscCall(DMCreateLabel(dm, "celltype"));
  PetscCall(DMPlexSetChart(dm, 0, points));
  for (PetscInt p = 0; p < points; p++) {
    PetscCall(DMPlexSetConeSize(dm, p, p < count ? TFKindCorners(cells[p].kind) : 0));
    PetscCall(DMPlexSetCellType(dm, p, p < count ? cells[p].kind->polytope : DM_POLYTOPE_POINT));
  }
  PetscCall(DMSetUp(dm));
  for (PetscInt c = 0, cone[8]; c < count; c++) {
    PointsOfCorners(draft, pointOf, &cells[c], cone);
    PetscCall(DMPlexInvertCell(cells[c].kind->polytope, cone));
    PetscCall(DMPlexSetCone(dm, c, cone));
  }
  PetscCall(DMPlexSymmetrize(dm));
  PetscCall(DMPlexStratify(dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetCoordinates(const TFDraft *draft, const PetscInt pointOf[], DM dm)
{
  const PetscInt dim = draft->outline->dim;
  PetscReal *x, *next;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(draft->nodes.count * dim, &x));
  next = x;
  for (size_t node = 0; node < draft->nodes.count; node++)
    for (PetscInt d = 0; pointOf[node] >= 0 && d < dim; d++) *next++ = draft->nodes.at[node].x[d];
  PetscCall(DMPlexBuildCoordinatesFromCellList(dm, dim, x));
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The one point that has these two in its cone, or -1. */
static PetscErrorCode Join(DM dm, PetscInt a, PetscInt b, PetscInt *point)
{
  const PetscInt pair[2] = {a, b}, *join;
  PetscInt count;

  PetscFunctionBegin;
  *point = -1;
  if (a < 0 || b < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMPlexGetJoin(dm, 2, pair, &count, &join));
  if (count == 1) *point = join[0];
  PetscCall(DMPlexRestoreJoin(dm, 2, pair, &count, &join));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The DM's point for an element of the faces' dimension, or -1. */
static PetscErrorCode FindFace(const TFDraft *draft, const PetscInt pointOf[], DM dm, const TFEntry *element,
                               PetscInt *face)
{
  const PetscInt corners = TFKindCorners(element->kind);
  PetscInt points[8] = {0}, edge;

  PetscFunctionBegin;
  PointsOfCorners(draft, pointOf, element, points);
  *face = points[0];
  if (corners > 1) PetscCall(Join(dm, points[0], points[1], face));
  if (corners > 2) PetscCall(Join(dm, points[corners - 2], points[corners - 1], &edge));
  if (corners > 2) PetscCall(Join(dm, *face, edge, face));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ComplainOfStray(const TFDraft *draft, const TFEntry *element)
{
  const TFOutline *outline = draft->outline;
  const TFFaceSet *set = TFDraftFindSet(draft, element->group);

  TFDraftComplain(draft,
                  "its group %s%s%d has an element at (%s) that is no face of a cell. Unless the cells are tangled, "
                  "embed a thin wall with '%s' or BooleanFragments, and put all cells in a physical group",
                  set->name, set->name[0] ? ", number " : "", (int)set->number,
                  TFPoint(outline->dim, draft->nodes.at[draft->members.at[element->first]].x),
                  outline->dim == 3 ? "Surface{..} In Volume{..};" : "Curve{..} In Surface{..};");
}

/* Also marks in `plain` the faces of entities that are known not to be periodic. */
static PetscErrorCode LabelGroups(const TFDraft *draft, const PetscInt pointOf[], DM dm, PetscBool plain[])
{
  const PetscInt dim = draft->outline->dim - 1;
  DMLabel sets;

  PetscFunctionBegin;
  PetscCall(DMCreateLabel(dm, "Face Sets"));
  PetscCall(DMGetLabel(dm, "Face Sets", &sets));
  for (size_t i = 0; i < draft->elements[dim].count && TFDraftIsSound(draft); i++) {
    const TFEntry *element = &draft->elements[dim].at[i];
    size_t link = 0;
    PetscInt face;

    if (!element->group && !draft->periodicEntities.count) continue;
    PetscCall(FindFace(draft, pointOf, dm, element, &face));
    if (face < 0 && element->group) ComplainOfStray(draft, element);
    if (face < 0) continue;
    if (element->group) PetscCall(DMLabelSetValue(sets, face, element->group));
    while (link < draft->periodicEntities.count && draft->periodicEntities.at[link] != element->entity) link++;
    if (link > 0 && link == draft->periodicEntities.count) plain[face] = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A wall may happen to fit another under a periodic motion, as the two sides of a blade in a cascade do. So a face may
   be periodic only if the file pairs all its corners or, where it pairs none, does not give it to another entity. */
static PetscErrorCode LabelSeams(const TFDraft *draft, const PetscInt pointOf[], DM dm, PetscBool plain[])
{
  PetscInt first, end, count, *closure = NULL;
  DMLabel seams;

  PetscFunctionBegin;
  PetscCall(DMGetLabel(dm, TF_SEAM_LABEL, &seams));
  for (size_t node = 0; !draft->periodicEntities.count && node < draft->nodes.count; node++)
    if (pointOf[node] >= 0 && !draft->nodes.at[node].paired) plain[pointOf[node]] = PETSC_TRUE;
  PetscCall(DMPlexGetHeightStratum(dm, 1, &first, &end));
  for (PetscInt face = first; face < end; face++) {
    PetscInt doubts = 0;

    PetscCall(DMPlexGetSupportSize(dm, face, &count));
    if (count != 1) continue;
    PetscCall(DMPlexGetTransitiveClosure(dm, face, PETSC_TRUE, &count, &closure));
    for (PetscInt i = 0; i < count; i++) doubts += plain[closure[2 * i]] ? 1 : 0;
    PetscCall(DMPlexRestoreTransitiveClosure(dm, face, PETSC_TRUE, &count, &closure));
    if (!doubts) PetscCall(DMLabelSetValue(seams, face, 1));
    closure = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDraftCreatePlex(MPI_Comm comm, const TFDraft *draft, DM *dm)
{
  PetscInt *pointOf, points;
  PetscBool *plain;
  DM bare;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(draft->nodes.count, &pointOf));
  PetscCall(DMPlexCreate(comm, &bare));
  PetscCall(SetCells(draft, pointOf, NumberVertices(draft, pointOf), bare));
  PetscCall(DMPlexInterpolate(bare, dm));
  PetscCall(DMDestroy(&bare));
  PetscCall(SetCoordinates(draft, pointOf, *dm));
  PetscCall(DMPlexGetChart(*dm, NULL, &points));
  PetscCall(PetscCalloc1(points, &plain));
  PetscCall(LabelGroups(draft, pointOf, *dm, plain));
  PetscCall(DMCreateLabel(*dm, TF_SEAM_LABEL));
  if (draft->outline->motionCount) PetscCall(LabelSeams(draft, pointOf, *dm, plain));
  PetscCall(PetscFree(plain));
  PetscCall(PetscFree(pointOf));
  PetscFunctionReturn(PETSC_SUCCESS);
}
