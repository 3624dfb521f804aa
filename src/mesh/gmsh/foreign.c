/* A draft of a file that is neither Gmsh's nor Fluent's, through PETSc's readers. They fail on one rank alone, so the
   first rank reads by itself, and can then tell the others. */
#include "mesh/plex/plex.h"

#define CONVERSION \
  "CGNS, Exodus and SU2 files keep their boundaries' names through python3 scripts/convert_mesh.py FILE mesh.msh"

static PetscErrorCode NoteError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *draft)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL)
    TFDraftComplain(draft, "it is not a mesh of Gmsh or Fluent, and this PETSc does not read it either (%.*s). %s",
                    message ? (int)PetscMin(strcspn(message, "\n"), 200) : 0, message ? message : "", CONVERSION);
  return code;
}

static PetscErrorCode CopyNodes(DM dm, TFDraft *draft)
{
  PetscInt first, end, space, size;
  const PetscScalar *x;
  Vec coordinates, byCell;
  TFNode *nodes;

  PetscFunctionBegin;
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first, &end));
  PetscCall(DMGetCoordinateDim(dm, &space));
  PetscCall(DMGetCoordinatesLocal(dm, &coordinates));
  PetscCall(DMGetCellCoordinatesLocal(dm, &byCell));
  PetscCall(VecGetLocalSize(coordinates, &size));
  if (byCell || size != space * (end - first) || space > 3) {
    TFDraftComplain(draft, "it is curved or periodic, and such meshes are read in Gmsh's format only");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(TFListAppend(draft->nodes, end - first, &nodes));
  PetscCall(PetscArrayzero(nodes, end - first));
  PetscCall(VecGetArrayRead(coordinates, &x));
  for (PetscInt i = 0; i < size; i++) nodes[i / space].x[i % space] = x[i];
  PetscCall(VecRestoreArrayRead(coordinates, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyElement(DM dm, PetscInt point, PetscInt group, TFDraft *draft)
{
  PetscInt first, count, vertices[8] = {0}, *nodes;
  const TFKind *kind;
  DMPolytopeType type;
  TFEntry *entry;

  PetscFunctionBegin;
  PetscCall(DMPlexGetCellType(dm, point, &type));
  kind = TFKindOfPolytope(type == DM_POLYTOPE_TRI_PRISM_TENSOR ? DM_POLYTOPE_TRI_PRISM : type);
  if (type == DM_POLYTOPE_SEG_PRISM_TENSOR) kind = TFKindOfPolytope(DM_POLYTOPE_QUADRILATERAL);
  if (type == DM_POLYTOPE_QUAD_PRISM_TENSOR) kind = TFKindOfPolytope(DM_POLYTOPE_HEXAHEDRON);
  if (type == DM_POLYTOPE_POINT_PRISM_TENSOR) kind = TFKindOfPolytope(DM_POLYTOPE_SEGMENT);
  if (type == DM_POLYTOPE_PYRAMID) TFDraftComplain(draft, TF_PYRAMID_ADVICE);
  if (!kind) TFDraftComplain(draft, "it has a %s, which cannot be split", DMPolytopeTypes[type]);
  if (!kind) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TFListAppend(draft->elements[DMPolytopeTypeGetDim(type)], 1, &entry));
  *entry = (TFEntry){.kind = kind, .first = draft->members.count, .group = group};
  PetscCall(TFListAppend(draft->members, kind->nodes, &nodes));
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first, NULL));
  PetscCall(TFPlexGetVertices(dm, point, &count, vertices));
  for (PetscInt i = 0; i < kind->nodes; i++) nodes[i] = vertices[PetscMin(i, count - 1)] - first;
  PetscCall(DMPlexInvertCell(type, nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyElements(DM dm, TFDraft *draft)
{
  PetscInt first, end;
  DMLabel sets;

  PetscFunctionBegin;
  PetscCall(DMPlexGetHeightStratum(dm, 0, &first, &end));
  for (PetscInt cell = first; cell < end; cell++) PetscCall(CopyElement(dm, cell, 0, draft));
  PetscCall(DMGetLabel(dm, "Face Sets", &sets));
  PetscCall(DMPlexGetHeightStratum(dm, 1, &first, &end));
  for (PetscInt face = first, group; sets && face < end; face++) {
    PetscCall(DMLabelGetValue(sets, face, &group));
    if (group > 0) PetscCall(CopyElement(dm, face, group, draft));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(TFDraft *draft, const char path[], DM *dm)
{
  DMPlexInterpolatedFlag faces;
  DM whole;

  PetscFunctionBegin;
  PetscCall(DMPlexCreateFromFile(PETSC_COMM_SELF, path, "plex", PETSC_TRUE, dm));
  PetscCall(DMPlexIsInterpolated(*dm, &faces));
  if (faces != DMPLEX_INTERPOLATED_FULL) {
    PetscCall(DMPlexInterpolate(*dm, &whole));
    PetscCall(DMDestroy(dm));
    *dm = whole;
  }
  PetscCall(CopyNodes(*dm, draft));
  PetscCall(CopyElements(*dm, draft));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDraftReadForeign(TFDraft *draft, const char path[], const char bytes[])
{
  const char *dot = strrchr(path, '.'), *extension = dot ? dot : "";
  DM dm = NULL;

  PetscFunctionBegin;
  if (!strncmp(bytes, "\xff\xfe", 2) || !strncmp(bytes, "\xfe\xff", 2))
    TFDraftComplain(draft, "it is text in UTF-16; save it as ASCII or UTF-8");
  if (!strncmp(bytes, "\x1f\x8b", 2)) TFDraftComplain(draft, "it is compressed; unpack it with gunzip");
  if (strstr(path, ".cas.h5") || strstr(path, ".msh.h5"))
    TFDraftComplain(draft, "it is in Fluent's HDF5 format; write it again after '/file/cff-files no'");
  if (!strcasecmp(extension, ".cas")) TFDraftComplain(draft, "it does not begin as Fluent's case files do");
  if (!strncmp(extension, ".msh", 4) || !strcmp(extension, ".geo"))
    TFDraftComplain(draft, "it is not a Gmsh mesh; make one from a .geo file with gmsh -2 or gmsh -3");
  if (!TFDraftIsSound(draft)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPushErrorHandler(NoteError, draft));
  if (Read(draft, path, &dm)) TFDraftComplain(draft, "PETSc does not read it");
  else PetscCall(DMDestroy(&dm));
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}
