/* Usage: fuzz READER SEED COUNT FILE...   Gives a reader damaged copies of good files. It must take each, or refuse it
   with a message, within the caps. After a crash the culprit is the file `mutant` in the working directory. */
#include "../check.h"
#include "driver/driver.h"
#include "io/checkpoint.h"
#include "mesh/gmsh/draft.h"
#include "mutations.h"
#include <errno.h>
#include <sys/resource.h>
#include <unistd.h>

#define MUTANT          "mutant"
#define SECONDS_PER_TRY 60
#define MEMORY_CAP      (4L << 30) /* the sanitizers take theirs from ASAN_OPTIONS */

typedef struct {
  const char *name;
  PetscErrorCode (*damage)(Bytes *bytes);
  PetscErrorCode (*read)(TFFlow flow);
} Reader;

static PetscErrorCode Save(const Bytes *bytes)
{
  FILE *file = unlink(MUTANT) && errno != ENOENT ? NULL : fopen(MUTANT, "wb");

  PetscFunctionBeginUser;
  Expect(file);
  (void)fwrite(bytes->at, 1, bytes->length, file);
  Expect(!fclose(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DamageText(Bytes *bytes)
{
  Mutate(bytes);
  return Save(bytes);
}

static void DamageAttributes(hid_t file)
{
  const char *const names[] = {"step",       "retries", "troubled_cells", "time", "time_step", "reference_densities",
                               "cells_hash", "setup"};
  const double values[] = {0, -1, 1, 3, 1e9, 3e9, 1e19, 1e308, 1e-320, NAN, INFINITY};
  const char *name = AnyOf(names);
  const hid_t attribute = H5Aopen(file, name, H5P_DEFAULT);

  (void)H5Awrite(attribute, H5T_NATIVE_DOUBLE, (double[]){AnyOf(values), 1});
  (void)H5Aclose(attribute);
  if (!Below(8)) (void)H5Adelete(file, name);
}

static void DamageSetup(hid_t file)
{
  TFH5 h5 = {.file = file};
  static Bytes text;

  TFH5Text(&h5, "/", "setup", sizeof(TFDescription), text.at);
  text.length = strlen(text.at);
  Mutate(&text);
  (void)H5Adelete(file, "setup");
  h5.writing = PETSC_TRUE;
  TFH5Text(&h5, "/", "setup", 0, text.at);
}

/* The checksum would hide all damage behind the seal from the reader, so that is sealed again. */
static PetscErrorCode DamageHeader(Bytes *bytes)
{
  const size_t part = Below(10);
  static Bytes seal;
  hid_t file;

  PetscFunctionBeginUser;
  if (part == 0) {
    memset(seal.at, 0, TF_SEAL_BYTES);
    seal.length = strlen(memcpy(seal.at, bytes->at, TF_SEAL_BYTES));
    Mutate(&seal);
    memcpy(bytes->at, seal.at, TF_SEAL_BYTES);
  }
  PetscCall(Save(bytes));
  if (part == 0) PetscFunctionReturn(PETSC_SUCCESS);
  file = H5Fopen(MUTANT, H5F_ACC_RDWR, H5P_DEFAULT);
  if (part < 3) DamageAttributes(file);
  else DamageSetup(file);
  Expect(H5Fclose(file) >= 0);
  PetscCall(TFSealWrite(PETSC_COMM_WORLD, MUTANT, TF_CHECKPOINT_FORMAT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(TFFlow flow)
{
  static PetscOptions options;
  static Arguments arguments;

  PetscFunctionBeginUser;
  FreeArguments(&arguments);
  ExpandArguments(3, (char *[]){"fuzz", "-options_file", MUTANT}, &arguments);
  PetscCall(CheckArguments(&arguments));
  if (options) PetscCall(PetscOptionsDestroy(&options));
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsInsertArgs(options, arguments.count - 1, (void *)(arguments.words + 1)));
  PetscCall(PetscObjectSetOptions((PetscObject)flow, options));
  PetscCall(TFFlowSetFromOptions(flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGmsh(TFFlow flow)
{
  static TFOutline outline;
  TFDraft draft = {.outline = memset(&outline, 0, sizeof outline)};

  PetscFunctionBeginUser;
  PetscCall(TFDraftRead(&draft, MUTANT));
  PetscCall(TFDraftDestroy(&draft));
  PetscCall(TFFailIfAny(PetscObjectComm((PetscObject)flow), PETSC_ERR_USER_INPUT, outline.complaint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same files, on to the mesh that is built from them. */
static PetscErrorCode ReadMesh(TFFlow flow)
{
  PetscFunctionBeginUser;
  PetscCall(TFFlowSetPlex(flow, MUTANT));
  PetscCall(TFFlowSetDegree(flow, 1));
  PetscCall(TFFlowSetBoundary(flow, NULL, TF_BOUNDARY_WALL));
  PetscCall(TFProblemSetRiemann(flow->problem, (PetscReal[]){0.5, 1, 1, 0, 0}, (PetscReal[]){0.5, 1, 1, 0, 0}, 0));
  PetscCall(TFFlowSetUp(flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tests' files cover the unit square. */
static PetscErrorCode StartFromFile(TFFlow flow)
{
  static Vec U;

  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&U));
  PetscCall(TFFlowSetBox(flow, 2, (PetscInt[]){2, 1}, NULL, NULL));
  PetscCall(TFFlowSetDegree(flow, 1));
  PetscCall(TFLimiterSetType(flow->limiter, TFLIMITERNONE));
  PetscCall(TFProblemSetFile(flow->problem, MUTANT));
  PetscCall(TFFlowCreateSolution(flow, &U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As a restart of the run that the program's own options describe, or as the start of another. */
static PetscErrorCode ReadCheckpoint(TFFlow flow)
{
  static TS ts;

  PetscFunctionBeginUser;
  if (!ts) {
    PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
    PetscCall(TSSetType(ts, TSADERDG));
    PetscCall(TSSetFromOptions(ts));
  }
  PetscCall(Below(2) ? TFCheckpointLoad(ts, MUTANT) : StartFromFile(flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteMessage(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *explained)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL) *(PetscBool *)explained = (PetscBool)(code != PETSC_ERR_MEM && strlen(message) > 10);
  return code;
}

static PetscErrorCode Try(const Reader *reader, const char path[], int *refused)
{
  PetscBool explained = PETSC_FALSE;
  FILE *file = fopen(path, "rb");
  PetscErrorCode status;
  static Bytes bytes;
  TFFlow flow;

  PetscFunctionBeginUser;
  Expect(file);
  bytes.length = fread(bytes.at, 1, ROOM - 1, file);
  bytes.at[bytes.length] = 0;
  Expect(!fclose(file) && bytes.length < ROOM - 1);
  PetscCall(reader->damage(&bytes));
  PetscCall(TFFlowCreate(PETSC_COMM_WORLD, &flow));
  PetscCall(PetscPushErrorHandler(NoteMessage, &explained));
  (void)alarm(SECONDS_PER_TRY);
  status = reader->read(flow);
  PetscCall(PetscPopErrorHandler());
  Expect(!status || explained);
  *refused += status != PETSC_SUCCESS;
  PetscCall(TFFlowDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Reader readers[] = {{"options", DamageText, ReadOptions},
                            {"gmsh", DamageText, ReadGmsh},
                            {"mesh", DamageText, ReadMesh},
                            {"csv", DamageText, StartFromFile},
                            {"checkpoint", DamageHeader, ReadCheckpoint}};
  const Reader *reader = readers;
  int refused = 0, count;

  PetscCall(PetscInitializeNoArguments());
  PetscCall(TFInitializePackage());
  Expect(argc > 4);
  while (strcmp(reader->name, argv[1]) != 0) Expect(++reader < readers + PETSC_STATIC_ARRAY_LENGTH(readers));
  randomState = strtoull(argv[2], NULL, 10);
  count = (int)strtol(argv[3], NULL, 10);
  if (!getenv("ASAN_OPTIONS")) Expect(!setrlimit(RLIMIT_AS, &(struct rlimit){MEMORY_CAP, MEMORY_CAP}));
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  for (int i = 0; i < count; i++) PetscCall(Try(reader, argv[4 + Below(argc - 4)], &refused));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%d taken, %d refused\n", count - refused, refused));
  PetscCall(PetscFinalize());
  return 0;
}
