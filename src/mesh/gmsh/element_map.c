/* Every polytope here is a simplex times some segments, so its Lagrange polynomials have a closed form. */
#include "mesh/gmsh/element_map.h"

/* As Gmsh numbers them. Each edge and face is a string of its corners. */
typedef struct {
  PetscInt simplex; /* the dimension of that factor */
  PetscInt corners[8][3];
  const char *edges[13], *faces[7];
} Polytope;

/* clang-format off */
static const Polytope polytopes[DM_NUM_POLYTOPES] = {
  [DM_POLYTOPE_SEGMENT] = {1, {{0}, {1}}, {"01"}, {NULL}},
  [DM_POLYTOPE_TRIANGLE] = {2, {{0, 0}, {1, 0}, {0, 1}}, {"01", "12", "20"}, {NULL}},
  [DM_POLYTOPE_QUADRILATERAL] = {1, {{0, 0}, {1, 0}, {1, 1}, {0, 1}}, {"01", "12", "23", "30"}, {NULL}},
  [DM_POLYTOPE_TETRAHEDRON] = {3, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                               {"01", "12", "20", "30", "32", "31"}, {"021", "013", "032", "312"}},
  [DM_POLYTOPE_TRI_PRISM] = {2, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
                             {"01", "02", "03", "12", "14", "25", "34", "35", "45"},
                             {"021", "345", "0143", "0352", "1254"}},
  [DM_POLYTOPE_HEXAHEDRON] = {1, {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
                              {"01", "03", "04", "12", "15", "23", "26", "37", "45", "47", "56", "67"},
                              {"0321", "0154", "0473", "1265", "2376", "4567"}}};
/* clang-format on */

/* Where a polytope stands in the lattice, and the steps along its axes. */
typedef struct {
  PetscInt origin[3], step[3][3];
} Frame;

static void Place(const Frame *frame, PetscInt scale, const PetscInt index[3], PetscInt point[3])
{
  for (int d = 0; d < 3; d++)
    point[d] = frame->origin[d] +
               scale * (index[0] * frame->step[0][d] + index[1] * frame->step[1][d] + index[2] * frame->step[2][d]);
}

/* The frame of the nodes inside an edge or a face. */
static Frame FrameInside(const Polytope *polytope, PetscInt order, const Frame *frame, const char corners[])
{
  const size_t count = strlen(corners);
  PetscInt base[3], end[3];
  Frame inside = {.origin = {0}};

  Place(frame, 1, polytope->corners[corners[0] - '0'], base);
  Place(frame, order, polytope->corners[corners[0] - '0'], inside.origin);
  for (int axis = 0; axis < (count > 2 ? 2 : 1); axis++) {
    Place(frame, 1, polytope->corners[corners[axis ? count - 1 : 1] - '0'], end);
    for (int d = 0; d < 3; d++) inside.origin[d] += inside.step[axis][d] = end[d] - base[d];
  }
  return inside;
}

/* Gmsh lists the corners, then the nodes along the edges, and then those inside each face and inside the whole as
   polytopes of a lower order. Gives the count after them. */
static PetscInt ListNodes(DMPolytopeType type, PetscInt order, const Frame *frame, PetscInt count,
                          PetscInt lattice[][3])
{
  const Polytope *polytope = &polytopes[type];
  Frame inside = *frame;

  for (PetscInt c = 0; order >= 0 && c < (order ? DMPolytopeTypeGetNumVertices(type) : 1); c++)
    Place(frame, order, polytope->corners[c], lattice[count++]);
  if (order < 2) return count;
  for (const char *const *edge = polytope->edges; *edge; edge++) {
    const Frame along = FrameInside(polytope, order, frame, *edge);

    for (PetscInt k = 0; k < order - 1; k++) Place(&along, k, (PetscInt[3]){1}, lattice[count++]);
  }
  for (const char *const *face = polytope->faces; *face; face++) {
    const Frame across = FrameInside(polytope, order, frame, *face);

    if (strlen(*face) == 3) count = ListNodes(DM_POLYTOPE_TRIANGLE, order - 3, &across, count, lattice);
    else count = ListNodes(DM_POLYTOPE_QUADRILATERAL, order - 2, &across, count, lattice);
  }
  if (type == DM_POLYTOPE_SEGMENT) return count;
  Place(frame, 1, (PetscInt[3]){1, 1, DMPolytopeTypeGetDim(type) == 3}, inside.origin);
  if (type != DM_POLYTOPE_TRI_PRISM) return ListNodes(type, order - polytope->simplex - 1, &inside, count, lattice);
  /* Inside a prism, a segment stands on each node of a triangle. */
  for (PetscInt feet[3][3], i = 0, n = ListNodes(DM_POLYTOPE_TRIANGLE, order - 3, &inside, 0, feet); i < n; i++)
    count =
        ListNodes(DM_POLYTOPE_SEGMENT, order - 2, &(Frame){{feet[i][0], feet[i][1], 1}, {{0, 0, 1}}}, count, lattice);
  return count;
}

/* The polynomial of a node between corners a and b of a simplex, carried into it as smoothly as it can be. */
static PetscReal AlongEdge(PetscInt order, PetscInt steps, PetscReal a, PetscReal b)
{
  const PetscReal at = 0.5 * (1 + b - a) * (PetscReal)order;
  PetscReal value = a * b * (PetscReal)(order * order) / (PetscReal)(steps * (order - steps));

  for (PetscInt m = 1; m < order; m++)
    if (m != steps) value *= (at - (PetscReal)m) / (PetscReal)(steps - m);
  return value;
}

/* The polynomial of a node of one simplex. If there are nodes on the edges only, that of a corner is linear. */
static PetscReal Factor(PetscInt dim, PetscInt order, const PetscInt node[], const PetscReal xi[], PetscBool edgesOnly)
{
  PetscInt index[4] = {order}, a = 0, b = dim;
  PetscReal barycentric[4] = {1}, value = 1;

  for (PetscInt d = 0; d < dim; d++) {
    index[0] -= index[d + 1] = node[d];
    barycentric[0] -= barycentric[d + 1] = xi[d];
  }
  while (a < b && !index[a]) a++;
  while (b > a && !index[b]) b--;
  if (edgesOnly) return a == b ? barycentric[a] : AlongEdge(order, index[b], barycentric[a], barycentric[b]);
  for (PetscInt k = a; k <= b; k++)
    for (PetscInt m = 0; m < index[k]; m++)
      value *= ((PetscReal)order * barycentric[k] - (PetscReal)m) / (PetscReal)(m + 1);
  return value;
}

static void AddNodes(const TFElementMap *map, PetscInt first, PetscInt end, PetscBool edgesOnly, const PetscReal xi[3],
                     PetscReal x[3])
{
  const PetscInt simplex = polytopes[map->kind->polytope].simplex, order = map->kind->order;

  for (PetscInt i = first; i < end; i++) {
    PetscReal weight = Factor(simplex, order, map->lattice[i], xi, edgesOnly);

    for (PetscInt d = simplex; d < DMPolytopeTypeGetDim(map->kind->polytope); d++)
      weight *= Factor(1, order, map->lattice[i] + d, xi + d, edgesOnly);
    for (int d = 0; d < 3; d++) x[d] += weight * map->x[i][d];
  }
}

void TFElementMapSet(TFElementMap *map, const TFDraft *draft, const TFEntry *element)
{
  static const Frame whole = {.step = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const TFKind *kind = element->kind;

  if (map->kind != kind)
    map->complete = (PetscBool)(ListNodes(kind->polytope, kind->order, &whole, 0, map->lattice) == kind->nodes);
  map->kind = kind;
  for (PetscInt i = 0; i < kind->nodes; i++) {
    PetscReal xi[3], straight[3] = {0};

    for (int d = 0; d < 3; d++) xi[d] = (PetscReal)map->lattice[i][d] / (PetscReal)kind->order;
    if (i >= TFKindCorners(kind)) AddNodes(map, 0, TFKindCorners(kind), PETSC_TRUE, xi, straight);
    for (int d = 0; d < 3; d++)
      map->x[i][d] = draft->nodes.at[draft->members.at[element->first + i]].x[d] - straight[d];
  }
}

void TFElementMapEvaluate(const TFElementMap *map, const PetscReal xi[3], PetscReal x[3])
{
  x[0] = x[1] = x[2] = 0;
  AddNodes(map, TFKindCorners(map->kind), map->kind->nodes, (PetscBool)!map->complete, xi, x);
  AddNodes(map, 0, TFKindCorners(map->kind), PETSC_TRUE, xi, x);
}

PetscBool TFElementMapIsCurved(const TFElementMap *map)
{
  PetscReal size = 0, bend = 0;

  for (PetscInt i = 1; i < map->kind->nodes; i++)
    if (i < TFKindCorners(map->kind)) size = PetscMax(size, TFDistance(map->x[i], map->x[0]));
    else bend = PetscMax(bend, TFDistance(map->x[i], (PetscReal[3]){0}));
  return (PetscBool)(bend > 1e-8 * size);
}
