/* The sections of a Gmsh file, in formats 1 to 4.1. */
#include "mesh/gmsh/gmsh.h"

static PetscErrorCode ReadFormat(TFGmsh *file)
{
  PetscReal version;
  PetscInt binary, bytes;

  PetscFunctionBegin;
  file->binary = PETSC_FALSE;
  version = TFGmshReal(file);
  binary = TFGmshTag(file);
  bytes = TFGmshTag(file);
  if ((version >= 2 && version <= 2.2) || (version == 4 && !binary) || version == 4.1)
    file->version = (int)round(10 * version);
  else
    TFDraftComplain(file->draft, "it has Gmsh's %sformat %g; save it as 2.2 or 4.1", binary ? "binary " : "", version);
  if (!binary) PetscFunctionReturn(PETSC_SUCCESS);
  if (bytes != 8 && (bytes != 4 || file->version < 40)) TFGmshExpected(file, "a size of 8 bytes");
  TFGmshSkipLine(file);
  file->binary = PETSC_TRUE;
  file->sizeBytes = file->version >= 40 && bytes == 8 ? 8 : 4;
  if (TFGmshTag(file) != 1) TFDraftComplain(file->draft, "its bytes are in another machine's order; save it as text");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const struct {
  const char *title, *end;
  PetscErrorCode (*read)(TFGmsh *file);
} sections[] = {{"$MeshFormat", "$EndMeshFormat", ReadFormat},
                {"$NOD", "$ENDNOD", TFGmshReadNodes}, /* format 1 has no header */
                {"$ELM", "$ENDELM", TFGmshReadElements},
                {"$PhysicalNames", "$EndPhysicalNames", TFGmshReadNames},
                {"$Entities", "$EndEntities", TFGmshReadEntities},
                {"$PartitionedEntities", "$EndPartitionedEntities", TFGmshReadPartitions},
                {"$Nodes", "$EndNodes", TFGmshReadNodes},
                {"$ParametricNodes", "$EndParametricNodes", TFGmshReadParametricNodes},
                {"$Elements", "$EndElements", TFGmshReadElements},
                {"$Periodic", "$EndPeriodic", TFGmshReadLinks}};

/* Gmsh too passes over sections that it does not know, and over text between sections. */
static void SkipUnknown(TFGmsh *file)
{
  char end[64] = "";

  if (*file->at == '$' && strncasecmp(file->at, "$End", 4) != 0)
    TFAppend(sizeof end, end, "$End%.*s", (int)PetscMin(strcspn(file->at + 1, " \t\r\n"), sizeof end), file->at + 1);
  do TFGmshSkipLine(file);
  while (end[0] && !TFGmshAccept(file, end) && file->at < file->end);
}

static PetscErrorCode ReadSections(TFGmsh *file)
{
  PetscFunctionBegin;
  if (!strncmp(file->at, "\xef\xbb\xbf", 3)) file->at += 3;
  while (file->at < file->end && TFDraftIsSound(file->draft)) {
    const size_t known = file->version ? PETSC_STATIC_ARRAY_LENGTH(sections) : 2;
    size_t s = 0;

    while (s < known && !TFGmshAccept(file, sections[s].title)) s++;
    if (s == known) {
      SkipUnknown(file);
      continue;
    }
    if (!file->version) file->version = 10;
    TFGmshSkipLine(file);
    PetscCall(sections[s].read(file));
    if (!TFGmshAccept(file, sections[s].end)) TFGmshExpected(file, sections[s].end);
  }
  if (TFDraftIsSound(file->draft)) PetscCall(TFGmshSettleGroups(file));
  if (TFDraftIsSound(file->draft)) PetscCall(TFGmshSettleLinks(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFDraftReadGmsh(TFDraft *draft, const char bytes[], size_t size, PetscBool *recognised)
{
  TFGmsh file = {.draft = draft, .start = bytes, .at = bytes, .end = bytes + size};
  locale_t host;
  PetscErrorCode status;

  PetscFunctionBegin;
  PetscCall(PetscHMapTagCreate(&file.nodeOfTag));
  for (int dim = 0; dim < 4; dim++) PetscCall(PetscHMapICreate(&file.entityOfTag[dim]));
  host = TFUseCLocale();
  status = ReadSections(&file);
  (void)uselocale(host);
  PetscCall(status);
  *recognised = (PetscBool)(file.version > 0);
  PetscCall(PetscHMapTagDestroy(&file.nodeOfTag));
  for (int dim = 0; dim < 4; dim++) PetscCall(PetscHMapIDestroy(&file.entityOfTag[dim]));
  PetscCall(PetscFree(file.entities.at));
  PetscCall(PetscFree(file.groups.at));
  PetscCall(PetscFree(file.names.at));
  PetscCall(PetscFree(file.links.at));
  PetscFunctionReturn(PETSC_SUCCESS);
}
