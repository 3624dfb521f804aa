/* The cells of a Fluent file, from the faces around them. */
#include "mesh/gmsh/fluent.h"

typedef struct {
  PetscInt count, triangles;
  const TFFluentFace *faces[6];
} Cell;

static PetscBool Has(PetscInt count, const PetscInt nodes[], PetscInt node)
{
  while (count && nodes[count - 1] != node) count--;
  return (PetscBool)(count > 0);
}

static PetscErrorCode AddElement(TFDraft *draft, PetscInt dim, DMPolytopeType polytope, const PetscInt nodes[],
                                 PetscInt group)
{
  const TFKind *kind = TFKindOfPolytope(polytope);
  PetscInt *members;
  TFEntry *entry;

  PetscFunctionBeginHot;
  PetscCall(TFListAppend(draft->elements[dim], 1, &entry));
  *entry = (TFEntry){.kind = kind, .first = draft->members.count, .group = group};
  PetscCall(TFListAppend(draft->members, kind->nodes, &members));
  PetscCall(PetscArraycpy(members, nodes, kind->nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static DMPolytopeType ShapeOf(PetscInt dim, const Cell *cell)
{
  if (dim == 2 && cell->count == 3) return DM_POLYTOPE_TRIANGLE;
  if (dim == 2) return cell->count == 4 ? DM_POLYTOPE_QUADRILATERAL : DM_POLYTOPE_UNKNOWN;
  if (cell->count == 4 && cell->triangles == 4) return DM_POLYTOPE_TETRAHEDRON;
  if (cell->count == 5 && cell->triangles == 2) return DM_POLYTOPE_TRI_PRISM;
  if (cell->count == 5 && cell->triangles == 4) return DM_POLYTOPE_PYRAMID;
  return cell->count == 6 && !cell->triangles ? DM_POLYTOPE_HEXAHEDRON : DM_POLYTOPE_UNKNOWN;
}

/* The other end of the edge that leaves the base at one of its nodes, or -1. */
static PetscInt Above(const Cell *cell, const TFFluentFace *base, PetscInt node)
{
  for (PetscInt f = 0; f < cell->count; f++) {
    const TFFluentFace *face = cell->faces[f];

    for (PetscInt i = 0; i < 2 * face->count; i++) {
      const PetscInt next = face->nodes[(i / 2 + (i % 2 ? 1 : face->count - 1)) % face->count];

      if (face->nodes[i / 2] == node && !Has(base->count, base->nodes, next)) return next;
    }
  }
  return -1;
}

/* Writers disagree on which side of a face its first cell lies, so the coordinates decide. */
static PetscBool IsUpsideDown(const TFDraft *draft, const TFFluentFace *base, PetscInt above)
{
  const TFNode *nodes = draft->nodes.at;
  const PetscInt ends[3] = {base->nodes[1], base->nodes[base->count - 1], above};
  PetscReal edges[3][3], normal[3];

  for (int i = 0; i < 9; i++) edges[i / 3][i % 3] = nodes[ends[i / 3]].x[i % 3] - nodes[base->nodes[0]].x[i % 3];
  TFCross(edges[0], edges[base->count == 2 ? 2 : 1], normal);
  if (base->count == 2) return (PetscBool)(normal[2] < 0);
  return (PetscBool)(normal[0] * edges[2][0] + normal[1] * edges[2][1] + normal[2] * edges[2][2] < 0);
}

/* In Gmsh's order: those of a base, and then those above them. Gives whether the faces have just these nodes. */
static PetscBool FindCorners(const TFDraft *draft, const Cell *cell, PetscInt corners, PetscInt nodes[8])
{
  const TFFluentFace *base = cell->faces[0];
  PetscBool reversed;

  for (PetscInt f = 1; f < cell->count; f++)
    if (cell->faces[f]->count < base->count) base = cell->faces[f];
  if (Above(cell, base, base->nodes[0]) < 0) return PETSC_FALSE;
  reversed = IsUpsideDown(draft, base, Above(cell, base, base->nodes[0]));
  for (PetscInt i = 0; i < base->count; i++) {
    nodes[i] = base->nodes[reversed ? base->count - 1 - i : i];
    nodes[base->count + (base->count == 2 ? 1 - i : i)] = Above(cell, base, nodes[i]);
  }
  for (PetscInt f = 0; f < cell->count; f++)
    for (PetscInt i = 0; i < cell->faces[f]->count; i++)
      if (!Has(corners, nodes, cell->faces[f]->nodes[i])) return PETSC_FALSE;
  return (PetscBool)!Has(corners, nodes, -1);
}

/* A simplex takes its nodes in the order in which its faces name them, as PETSc's reader does. Checkpoints that were
   made with that reader depend on it. */
static PetscErrorCode OrderSimplex(const Cell *cell, DMPolytopeType shape, PetscInt nodes[8])
{
  PetscInt count = 0;

  PetscFunctionBeginHot;
  for (int f = 0; f < 2; f++)
    for (PetscInt i = 0; i < cell->faces[f]->count; i++)
      if (!Has(count, nodes, cell->faces[f]->nodes[i])) nodes[count++] = cell->faces[f]->nodes[i];
  PetscCall(DMPlexInvertCell(shape, nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCell(TFDraft *draft, PetscInt dim, const Cell *cell, size_t number)
{
  const DMPolytopeType shape = ShapeOf(dim, cell);
  PetscInt nodes[8] = {0};

  PetscFunctionBeginHot;
  if (shape == DM_POLYTOPE_PYRAMID) TFDraftComplain(draft, "it has pyramids, which cannot be split into hexahedra");
  else if (shape == DM_POLYTOPE_UNKNOWN && cell->count > dim + 1) TFDraftComplain(draft, TF_POLYHEDRA_ADVICE);
  else if (shape == DM_POLYTOPE_UNKNOWN || !FindCorners(draft, cell, DMPolytopeTypeGetNumVertices(shape), nodes))
    TFDraftComplain(draft, "it is damaged: the faces of its cell 0x%zx do not enclose it", number);
  if (!TFDraftIsSound(draft)) PetscFunctionReturn(PETSC_SUCCESS);
  if (cell->count == dim + 1) PetscCall(OrderSimplex(cell, shape, nodes));
  PetscCall(AddElement(draft, dim, shape, nodes, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the number of cells. Each has at least three faces, which bounds it. */
static size_t CheckFaces(const TFDraft *draft, PetscInt dim, size_t count, const TFFluentFace faces[])
{
  size_t cells = 0;

  for (size_t f = 0; f < count; f++) {
    const TFFluentFace *face = &faces[f];

    if ((face->count == 2) != (dim == 2))
      TFDraftComplain(draft, "it is a %dD mesh, but has a face of %d nodes", (int)dim, (int)face->count);
    for (PetscInt i = 0; i < face->count; i++)
      if ((size_t)face->nodes[i] >= draft->nodes.count || isnan(draft->nodes.at[face->nodes[i]].x[0]))
        TFDraftComplain(draft, "it is damaged: a face has the node 0x%x, which it does not list",
                        (unsigned)face->nodes[i] + 1);
    cells = PetscMax(cells, (size_t)(PetscMax(face->cells[0], face->cells[1]) + 1));
  }
  if (!cells) TFDraftComplain(draft, "it is a Fluent file without cells; mesh its volume");
  if (cells > count) TFDraftComplain(draft, "it is damaged: it has too few faces for its cell 0x%zx", cells);
  return TFDraftIsSound(draft) ? cells : 0;
}

PetscErrorCode TFFluentAddElements(TFDraft *draft, PetscInt dim, size_t count, const TFFluentFace faces[])
{
  static const DMPolytopeType shapes[3] = {DM_POLYTOPE_SEGMENT, DM_POLYTOPE_TRIANGLE, DM_POLYTOPE_QUADRILATERAL};
  const size_t cellCount = CheckFaces(draft, dim, count, faces);
  Cell *cells;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(cellCount, &cells));
  for (size_t f = 0; f < count && TFDraftIsSound(draft); f++) {
    PetscCall(AddElement(draft, dim - 1, shapes[faces[f].count - 2], faces[f].nodes, faces[f].zone));
    for (int side = 0; side < 2; side++) {
      Cell *cell = faces[f].cells[side] < 0 ? NULL : &cells[faces[f].cells[side]];

      if (!cell) continue;
      if (cell->count < 6) cell->faces[cell->count] = &faces[f];
      cell->count++;
      cell->triangles += faces[f].count == 3;
    }
  }
  for (size_t c = 0; c < cellCount && TFDraftIsSound(draft); c++) PetscCall(AddCell(draft, dim, &cells[c], c + 1));
  PetscCall(PetscFree(cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}
