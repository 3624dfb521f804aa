/* The sections of a Fluent mesh or case file, as text or binary. */
#include "mesh/gmsh/fluent.h"
#include <ctype.h>

/* A binary section has 2000 added to its number, or 3000 for double precision. */
enum { DIMENSION = 2, NODES = 10, FACES = 13, ZONE = 39, OLD_ZONE = 45, CELL_TREE = 58, FACE_TREE = 59 };
enum { INTERIOR_ZONE = 2, MIXED_FACES = 0, POLYGONS = 5 };

typedef struct {
  TFDraft *draft;
  const char *start, *at, *end;
  size_t realBytes; /* in the data of a binary section, and else 0 */
  PetscInt dim;
  TFList(TFFluentFace) faces;
  TFList(TFFaceSet) names;
} File;

static void Expected(const File *file, const char what[])
{
  TFDraftExpected(file->draft, file->start, file->at, file->end, (PetscBool)(file->realBytes > 0), what);
}

static char Next(File *file)
{
  while (isspace((unsigned char)*file->at)) file->at++;
  return *file->at;
}

static void Pass(File *file, char bracket)
{
  if (Next(file) == bracket) file->at++;
  else Expected(file, bracket == '(' ? "'('" : "')'");
}

static void TakeBytes(File *file, size_t size, void *value)
{
  const size_t left = (size_t)(file->end - file->at);

  memcpy(value, file->at, PetscMin(size, left));
  file->at += PetscMin(size, left);
  if (left < size) Expected(file, "a number");
}

static PetscInt Whole(File *file, int base)
{
  long long value;
  int32_t narrow = 0;
  char *stop = NULL;

  if (file->realBytes) TakeBytes(file, sizeof narrow, &narrow);
  else (void)Next(file);
  value = file->realBytes ? narrow : strtoll(file->at, &stop, base);
  if (stop == file->at || value < 0 || value > INT32_MAX) Expected(file, "a whole number");
  else if (stop) file->at = stop;
  return TFDraftIsSound(file->draft) ? (PetscInt)value : 0;
}

static PetscReal Coordinate(File *file)
{
  double wide = 0;
  float narrow = 0;
  char *stop = NULL;

  if (file->realBytes)
    TakeBytes(file, file->realBytes, file->realBytes == sizeof wide ? (void *)&wide : (void *)&narrow);
  else if (Next(file)) wide = strtod(file->at, &stop);
  if ((!file->realBytes && (!stop || stop == file->at)) || !isfinite(wide + narrow) || fabs(wide) > 1e100)
    Expected(file, "a finite coordinate");
  else if (stop) file->at = stop;
  return wide + narrow;
}

/* What begins the nodes or the faces of a zone. Zone 0 only declares their total. */
typedef struct {
  PetscInt zone, first, last, type, shape;
} Header;

static Header ReadHeader(File *file, PetscInt section)
{
  PetscInt values[5] = {0};

  Pass(file, '(');
  for (int i = 0; i < 5 && Next(file) != ')'; i++) values[i] = Whole(file, 16);
  Pass(file, ')');
  if (!values[0] || values[2] < values[1] || Next(file) == ')') return (Header){.first = 1};
  if (values[1] < 1 || values[2] > file->end - file->start) Expected(file, "a range that the file has room for");
  Pass(file, '(');
  file->realBytes = section >= 3000 ? sizeof(double) : section >= 2000 ? sizeof(float) : 0;
  if (!TFDraftIsSound(file->draft)) return (Header){.first = 1};
  return (Header){values[0], values[1], values[2], values[3], values[4]};
}

/* Zones may come in any order, so a node is NaN until it is read. */
static PetscErrorCode ReadNodes(File *file, Header header)
{
  TFDraft *draft = file->draft;
  TFNode *node;

  PetscFunctionBegin;
  if (!header.zone) PetscFunctionReturn(PETSC_SUCCESS);
  if (header.shape) file->dim = header.shape;
  if (file->dim != 2 && file->dim != 3) Expected(file, "nodes of 2 or 3 dimensions");
  while (draft->nodes.count < (size_t)header.last) {
    PetscCall(TFListAppend(draft->nodes, 1, &node));
    *node = (TFNode){.x = {NAN}};
  }
  for (PetscInt i = header.first - 1; i < header.last && TFDraftIsSound(draft); i++)
    for (PetscInt d = 0; d < file->dim; d++) draft->nodes.at[i].x[d] = Coordinate(file);
  Pass(file, ')');
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFaces(File *file, Header header)
{
  TFFaceSet set = {.number = header.zone, .interior = (PetscBool)(header.type == INTERIOR_ZONE)};
  TFFluentFace *face;

  PetscFunctionBegin;
  if (!header.zone) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = header.first - 1; i < header.last && TFDraftIsSound(file->draft); i++) {
    const PetscInt count = header.shape == MIXED_FACES || header.shape == POLYGONS ? Whole(file, 16) : header.shape;

    if (count < 2) Expected(file, "a face of 2 or more nodes");
    if (count > 4) TFDraftComplain(file->draft, TF_POLYHEDRA_ADVICE);
    PetscCall(TFListAppend(file->faces, 1, &face));
    *face = (TFFluentFace){.count = PetscMin(count, 4), .zone = header.zone};
    for (PetscInt k = 0; k < face->count; k++) face->nodes[k] = Whole(file, 16) - 1;
    for (int side = 0; side < 2; side++) face->cells[side] = Whole(file, 16) - 1;
    if (face->cells[0] < 0 || face->cells[1] < 0) set.interior = PETSC_FALSE;
  }
  Pass(file, ')');
  if (!TFDraftFindSet(file->draft, set.number)) TFDraftAddSet(file->draft, &set);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zone's number, which is decimal here, its type and its name. */
static PetscErrorCode ReadName(File *file)
{
  TFFaceSet *name;
  size_t length = 0;

  PetscFunctionBegin;
  Pass(file, '(');
  PetscCall(TFListAppend(file->names, 1, &name));
  *name = (TFFaceSet){.number = Whole(file, 10)};
  for (int word = 0; word < 2; word++) {
    (void)Next(file);
    length = strcspn(file->at, " \t\r\n()");
    file->at += length;
  }
  TFAppend(TF_NAME_SIZE, name->name, "%.*s", (int)PetscMin(length, TF_NAME_SIZE), file->at - length);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves past the bracket that closes `depth` open ones. Those in strings, or after a backslash, do not count. */
static void Close(File *file, PetscInt depth)
{
  for (int quoted = 0; depth > 0 && file->at < file->end; file->at++) {
    if (*file->at == '\\' && file->at + 1 < file->end && (!quoted || strchr("\"\\", file->at[1]))) file->at++;
    else if (*file->at == '"') quoted = !quoted;
    else if (!quoted) depth += (*file->at == '(') - (*file->at == ')');
  }
  if (depth > 0) Expected(file, "')'");
}

/* Binary data may hold any brackets. A section that has none ends with its header. */
static void SkipBinary(File *file)
{
  static const char mark[] = "End of Binary Section";

  Pass(file, '(');
  Close(file, 1);
  if (Next(file) != '(') return;
  while (file->at < file->end && strncmp(file->at, mark, strlen(mark)) != 0) file->at++;
}

static PetscErrorCode ReadSections(File *file)
{
  PetscFunctionBegin;
  while (TFDraftIsSound(file->draft) && (Next(file) || file->at < file->end)) {
    PetscInt section, kind;

    Pass(file, '(');
    section = Whole(file, 10);
    kind = section >= 2000 ? section % 1000 : section;
    if (kind == CELL_TREE || kind == FACE_TREE) TFDraftComplain(file->draft, TF_POLYHEDRA_ADVICE);
    else if (kind == NODES) PetscCall(ReadNodes(file, ReadHeader(file, section)));
    else if (kind == FACES) PetscCall(ReadFaces(file, ReadHeader(file, section)));
    else if (section == DIMENSION) file->dim = Whole(file, 10);
    else if (section == ZONE || section == OLD_ZONE) PetscCall(ReadName(file));
    else if (section >= 2000) SkipBinary(file);
    file->realBytes = 0;
    Close(file, section == ZONE || section == OLD_ZONE ? 2 : 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDraftReadFluent(TFDraft *draft, const char bytes[], size_t size, PetscBool *recognised)
{
  File file = {.draft = draft, .start = bytes, .at = bytes, .end = bytes + size};
  locale_t host;
  PetscErrorCode status;

  PetscFunctionBegin;
  if (!strncmp(bytes, "\xef\xbb\xbf", 3)) file.at += 3;
  *recognised = (PetscBool)(Next(&file) == '(');
  if (!*recognised) PetscFunctionReturn(PETSC_SUCCESS);
  draft->outline->groupsAllFaces = PETSC_TRUE;
  host = TFUseCLocale();
  status = ReadSections(&file);
  (void)uselocale(host);
  PetscCall(status);
  for (size_t i = 0; i < file.names.count; i++) {
    TFFaceSet *set = TFDraftFindSet(draft, file.names.at[i].number);

    if (set) memcpy(set->name, file.names.at[i].name, TF_NAME_SIZE);
  }
  if (TFDraftIsSound(draft)) PetscCall(TFFluentAddElements(draft, file.dim, file.faces.count, file.faces.at));
  PetscCall(PetscFree(file.faces.at));
  PetscCall(PetscFree(file.names.at));
  PetscFunctionReturn(PETSC_SUCCESS);
}
