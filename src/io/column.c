/* Cutting columns out of the subcells. By Gauss's theorem, a subcell's share is a sum over its faces of the volume
   beneath them. A column one subcell wide thus interpolates linearly between the centres of a box's subcells. */
#include "io/column.h"
#include "flow/sum.h"

#define MAX_CORNERS 8    /* of a triangle that four lines have cut */
#define ON_EDGE     1e-7 /* of a cell's width */
#define TILES       16   /* along each side of a cross-section, to tell how much of it the grid covers */

typedef struct {
  PetscReal lower[2], upper[2];
} Window;

/* Of a face within a window, signed by its orientation: the area seen from above, and the volume beneath it. */
typedef struct {
  PetscReal area, volume;
} Shadow;

typedef struct {
  const TFMesh *mesh;
  PetscInt n, tiles; /* subcells along a cell; tiles of a window */
  Window *cells;     /* their bounds */
  PetscSegBuffer pieces;
  TFSum *covered; /* each tile of the column in hand */
} Cutter;

typedef struct {
  TFLocation at;
  PetscInt column;
  PetscReal volume;
} Piece;

/* Keeps the part of a polygon on which sign * (x[d] - bound) is positive. */
static int ClipPolygon(int count, PetscReal p[MAX_CORNERS][3], int d, PetscReal sign, PetscReal bound)
{
  PetscReal kept[MAX_CORNERS][3];
  int m = 0;

  for (int i = 0; i < count; i++) {
    const PetscReal *a = p[i], *b = p[(i + 1) % count], sa = sign * (a[d] - bound), sb = sign * (b[d] - bound);

    if (sa >= 0 && m < MAX_CORNERS) memcpy(kept[m++], a, sizeof kept[0]);
    if ((sa >= 0) == (sb >= 0) || m == MAX_CORNERS) continue;
    for (int e = 0; e < 3; e++) kept[m][e] = a[e] + sa / (sa - sb) * (b[e] - a[e]);
    m++;
  }
  memcpy(p, kept, sizeof kept[0] * m);
  return m;
}

static void AddTriangle(const Window *window, PetscReal p[MAX_CORNERS][3], Shadow *shadow)
{
  int count = 3;

  for (int d = 0; d < 2; d++)
    count = ClipPolygon(ClipPolygon(count, p, d, 1, window->lower[d]), p, d, -1, window->upper[d]);
  for (int i = 2; i < count; i++) {
    const PetscReal *a = p[0], *b = p[i - 1], *c = p[i];
    const PetscReal area = ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;

    shadow->area += area;
    shadow->volume += area * (a[2] + b[2] + c[2]) / 3;
  }
}

static Shadow EdgeShadow(const Window *window, const PetscReal a[3], const PetscReal b[3])
{
  const PetscReal from = PetscClipInterval(a[0], window->lower[0], window->upper[0]);
  const PetscReal to = PetscClipInterval(b[0], window->lower[0], window->upper[0]);

  if (from == to) return (Shadow){0};
  return (Shadow){to - from, (to - from) * (a[1] + ((from + to) / 2 - a[0]) / (b[0] - a[0]) * (b[1] - a[1]))};
}

/* A face in 3D is four triangles about its middle, which both of its sides agree on. */
static Shadow FaceShadow(PetscInt dim, const Window *window, PetscReal corners[8][3], PetscInt face)
{
  const PetscInt axis = face / 2, first = face % 2 << axis, u = 1 << (axis + 1) % dim, v = 1 << (axis + 2) % dim;
  const PetscInt ring[4] = {first, first + u, first + u + v, first + v};
  const PetscReal sign = (face % 2 ? 1 : -1) * (dim == 2 && axis == 0 ? -1 : 1);
  Shadow shadow = {0};

  if (dim == 1) shadow = (Shadow){1, corners[first][0]};
  if (dim == 2) shadow = EdgeShadow(window, corners[first], corners[first + u]);
  for (int i = 0; dim == 3 && i < 4; i++) {
    PetscReal p[MAX_CORNERS][3] = {{0}};

    memcpy(p[0], corners[ring[i]], sizeof p[0]);
    memcpy(p[1], corners[ring[(i + 1) % 4]], sizeof p[1]);
    for (int j = 0; j < 4; j++)
      for (int d = 0; d < 3; d++) p[2][d] += corners[ring[j]][d] / 4;
    AddTriangle(window, p, &shadow);
  }
  return (Shadow){sign * shadow.area, sign * shadow.volume};
}

/* Of box `index` among the n^d of a cell. */
static void FindCorners(const TFMesh *mesh, PetscInt cell, PetscInt n, PetscInt index, PetscReal corners[8][3])
{
  for (PetscInt m = 0; m < 1 << mesh->dim; m++) {
    PetscReal xi[3] = {0};

    for (PetscInt d = 0, rest = index; d < mesh->dim; d++, rest /= n)
      xi[d] = (PetscReal)(rest % n + (m >> d & 1)) / (PetscReal)n;
    TFMeshPosition(mesh, cell, xi, corners[m]);
  }
}

static Window BoundCell(const Cutter *cutter, PetscInt cell)
{
  const PetscInt dim = cutter->mesh->dim, n = cutter->mesh->order > 1 ? cutter->n : 1;
  Window bounds = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
  PetscReal corners[8][3];

  for (PetscInt s = 0; s < TFIntPower(n, dim); s++) {
    FindCorners(cutter->mesh, cell, n, s, corners);
    for (PetscInt m = 0; m < 1 << dim; m++)
      for (int d = 0; d < 2; d++) {
        bounds.lower[d] = PetscMin(bounds.lower[d], corners[m][d]);
        bounds.upper[d] = PetscMax(bounds.upper[d], corners[m][d]);
      }
  }
  return bounds;
}

static PetscBool Overlap(PetscInt dim, const Window *cell, const Window *window)
{
  for (PetscInt d = 0; d < dim - 1; d++) {
    const PetscReal slack = ON_EDGE * (cell->upper[d] - cell->lower[d]);

    if (!(window->upper[d] >= cell->lower[d] - slack && window->lower[d] <= cell->upper[d] + slack)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscReal Area(PetscInt dim, const Window *window)
{
  PetscReal area = 1;

  for (PetscInt d = 0; d < dim - 1; d++) area *= window->upper[d] - window->lower[d];
  return area;
}

static Window Tile(PetscInt dim, const Window *window, PetscInt index)
{
  Window tile = {0};

  for (PetscInt d = 0; d < dim - 1; d++, index /= TILES) {
    const PetscReal width = (window->upper[d] - window->lower[d]) / TILES;

    tile.lower[d] = window->lower[d] + width * (PetscReal)(index % TILES);
    tile.upper[d] = tile.lower[d] + width;
  }
  return tile;
}

/* A line that meets the grid enters it and leaves it, by a boundary or by the seam of a periodic last axis. */
static PetscBool EndsColumn(const TFMesh *mesh, PetscInt cell, PetscInt face, PetscReal corners[8][3])
{
  const PetscInt up = mesh->dim - 1;
  const PetscReal middle = (mesh->lower[up] + mesh->upper[up]) / 2;

  if (TFLinkOf(mesh, cell, face)->condition != TF_INTERIOR) return PETSC_TRUE;
  for (PetscInt m = 0; m < 1 << mesh->dim; m++)
    if ((m >> face / 2 & 1) == face % 2 && fabs(corners[m][up] - middle) < (1 - ON_EDGE) * (mesh->upper[up] - middle))
      return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscErrorCode CutSubcell(Cutter *cutter, PetscInt column, const Window *window, PetscInt cell, PetscInt subcell)
{
  const PetscInt dim = cutter->mesh->dim, n = cutter->n;
  Piece piece = {.at.cell = cell, .column = column}, *slot;
  PetscReal corners[8][3];

  PetscFunctionBegin;
  FindCorners(cutter->mesh, cell, n, subcell, corners);
  for (PetscInt face = 0; face < 2 * dim; face++) {
    const PetscInt along = subcell / TFIntPower(n, face / 2) % n;
    const Shadow shadow = FaceShadow(dim, window, corners, face);

    piece.volume += shadow.volume - shadow.area * corners[0][dim - 1];
    piece.at.xi[face / 2] = piece.at.nudged[face / 2] = ((PetscReal)along + 0.5) / (PetscReal)n;
    if (shadow.area == 0 || along != face % 2 * (n - 1) || !EndsColumn(cutter->mesh, cell, face, corners)) continue;
    for (PetscInt i = 0; i < cutter->tiles; i++)
      TFSumAdd(&cutter->covered[i], fabs(FaceShadow(dim, (Window[]){Tile(dim, window, i)}, corners, face).area) / 2);
  }
  if (piece.volume == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSegBufferGet(cutter->pieces, 1, &slot));
  *slot = piece;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It is `found` if a cell lies on the axis through x. */
static PetscErrorCode ChooseWindow(const Cutter *cutter, const PetscReal x[], Window *window, PetscBool *found)
{
  const TFMesh *mesh = cutter->mesh;
  PetscReal width[2] = {INFINITY, INFINITY};

  PetscFunctionBegin;
  *window = (Window){0};
  for (PetscInt d = 0; d < mesh->dim - 1; d++) window->lower[d] = window->upper[d] = x[d];
  for (const Window *cell = cutter->cells; cell < cutter->cells + mesh->cells; cell++)
    for (int d = 0; d < 2 && Overlap(mesh->dim, cell, window); d++)
      width[d] = PetscMin(width[d], (cell->upper[d] - cell->lower[d]) / (PetscReal)cutter->n);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, width, 2, MPIU_REAL, MPI_MIN, mesh->comm));
  *found = (PetscBool)(width[0] < INFINITY);
  for (PetscInt d = 0; *found && d < mesh->dim - 1; d++) {
    window->lower[d] -= width[d] / 2;
    window->upper[d] += width[d] / 2;
    if (mesh->periodic[d] && TFMeshIsBox(mesh)) continue;
    window->lower[d] = PetscMax(window->lower[d], mesh->lower[d]);
    window->upper[d] = PetscMin(window->upper[d], mesh->upper[d]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A window that juts out of a periodic box comes in again on the other side. There are 3^(d - 1) such images. */
static PetscBool Image(const TFMesh *mesh, const Window *window, PetscInt index, Window *image)
{
  *image = *window;
  for (PetscInt d = 0; d < mesh->dim - 1; d++, index /= 3) {
    const PetscReal shift = (PetscReal)(index % 3 - 1) * (mesh->upper[d] - mesh->lower[d]);

    image->lower[d] += shift;
    image->upper[d] += shift;
    if (image->upper[d] <= mesh->lower[d] || image->lower[d] >= mesh->upper[d]) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The column's `section` is the part of its window that the grid covers, so that one at a wall is not diluted. */
static PetscErrorCode CutColumn(Cutter *cutter, PetscInt column, const PetscReal x[], PetscReal *section)
{
  const TFMesh *mesh = cutter->mesh;
  const PetscInt dim = mesh->dim;
  PetscReal covered[TILES * TILES];
  Window window, image;
  PetscBool found;

  PetscFunctionBegin;
  *section = 0;
  PetscCall(ChooseWindow(cutter, x, &window, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArrayzero(cutter->covered, cutter->tiles));
  for (PetscInt i = 0; i < TFIntPower(3, dim - 1); i++) {
    if (!Image(mesh, &window, i, &image)) continue;
    for (PetscInt cell = 0; cell < mesh->cells; cell++)
      for (PetscInt s = 0; Overlap(dim, &cutter->cells[cell], &image) && s < TFIntPower(cutter->n, dim); s++)
        PetscCall(CutSubcell(cutter, column, &image, cell, s));
  }
  PetscCall(TFSumsTotal(mesh->comm, cutter->tiles, cutter->covered, covered));
  for (PetscInt i = 0; i < cutter->tiles; i++)
    *section += PetscMin(covered[i], Area(dim, &window) / (PetscReal)cutter->tiles);
  if (*section < ON_EDGE * Area(dim, &window)) *section = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Collect(PetscSegBuffer buffer, const PetscReal sections[], TFColumnPieces *pieces)
{
  const Piece *piece;
  TFBufferCount count;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferGetSize(buffer, &count));
  PetscCall(PetscSegBufferExtractInPlace(buffer, (void *)&piece));
  PetscCall(PetscMalloc3(count, &pieces->at, count, &pieces->column, count, &pieces->length));
  pieces->count = (PetscInt)count;
  for (size_t i = 0; i < count; i++, piece++) {
    pieces->at[i] = piece->at;
    pieces->column[i] = piece->column;
    pieces->length[i] = piece->volume / sections[piece->column];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFColumnsCut(const TFMesh *mesh, PetscInt subcells, PetscInt n, const PetscReal x[],
                            TFColumnPieces *pieces, PetscInt *missing)
{
  Cutter cutter = {.mesh = mesh, .n = subcells, .tiles = TFIntPower(TILES, mesh->dim - 1)};
  PetscReal *sections;

  PetscFunctionBegin;
  *missing = -1;
  PetscCall(PetscMalloc3(mesh->cells, &cutter.cells, cutter.tiles, &cutter.covered, n, &sections));
  PetscCall(PetscSegBufferCreate(sizeof(Piece), 1024, &cutter.pieces));
  for (PetscInt cell = 0; cell < mesh->cells; cell++) cutter.cells[cell] = BoundCell(&cutter, cell);
  for (PetscInt i = 0; i < n && *missing < 0; i++) {
    PetscCall(CutColumn(&cutter, i, mesh->dim > 1 ? x + i * (mesh->dim - 1) : NULL, &sections[i]));
    if (sections[i] == 0) *missing = i;
  }
  if (*missing < 0) PetscCall(Collect(cutter.pieces, sections, pieces));
  PetscCall(PetscSegBufferDestroy(&cutter.pieces));
  PetscCall(PetscFree3(cutter.cells, cutter.covered, sections));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFColumnPiecesDestroy(TFColumnPieces *pieces)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(pieces->at, pieces->column, pieces->length));
  pieces->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
