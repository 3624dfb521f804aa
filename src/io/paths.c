/* The checks of a run's paths, before any file is touched. The first rank looks, as it writes. */
#include "io/output.h"
#include "sys/inputs.h"
#include <dirent.h>

/* What a checkpoint's name may end in on the disk. */
static const char *const checkpointEndings[] = {"", ".part", TF_STOPPED, TF_STOPPED ".part"};

/* A file in the directory may be a link to any other. */
static PetscBool IsSnapshot(const char directory[], const char path[])
{
  char inside[PETSC_MAX_PATH_LEN] = "", end[PETSC_MAX_PATH_LEN];
  const char *name = TFBaseName(TFFollowLinks(path, end));
  PetscBool found;
  DIR *listing;

  (void)TFJoin(inside, directory, "/");
  found = (PetscBool)(TFSeriesOwnsName(name) && TFSameFile(path, TFJoin((char[PETSC_MAX_PATH_LEN]){0}, inside, name)));
  listing = opendir(directory);
  for (const struct dirent *entry; listing && !found && (entry = readdir(listing));)
    found = (PetscBool)(TFSeriesOwnsName(entry->d_name) &&
                        TFSameFile(path, TFJoin((char[PETSC_MAX_PATH_LEN]){0}, inside, entry->d_name)));
  if (listing) (void)closedir(listing);
  return found;
}

/* Keeps the first complaint. A checkpoint may replace the one that the run restarts from, as it does so in one step. */
static void Compare(TFOutput output, int which, const char other[], const char role[], char complaint[TF_MESSAGE_SIZE])
{
  const char *path = TFOutputTarget(output, which)->path;

  if (!other || complaint[0]) return;
  if (which == TF_SNAPSHOTS) {
    if (IsSnapshot(path, other)) TFAppend(TF_MESSAGE_SIZE, complaint, "would overwrite '%s', %s", other, role);
    return;
  }
  for (size_t i = 0; i < (which == TF_CHECKPOINT ? PETSC_STATIC_ARRAY_LENGTH(checkpointEndings) : 1); i++) {
    char written[PETSC_MAX_PATH_LEN] = "";

    if (which == TF_CHECKPOINT && other == output->restart.path && !strstr(checkpointEndings[i], ".part")) continue;
    if (!complaint[0] && TFSameFile(TFJoin(written, path, checkpointEndings[i]), other))
      TFAppend(TF_MESSAGE_SIZE, complaint, "would overwrite '%s', %s", written, role);
  }
}

/* The options files of a program other than the driver are read by PETSc. */
static PetscErrorCode FindClash(TFOutput output, int which, char complaint[TF_MESSAGE_SIZE])
{
  char **words = NULL;
  int count = 0;

  PetscFunctionBegin;
  for (int j = which + 1; j < TF_TARGETS; j++)
    Compare(output, which, TFOutputTarget(output, j)->path,
            TFJoin((char[PETSC_MAX_PATH_LEN]){0}, "the file of ", TFTargetOptions[j]), complaint);
  Compare(output, which, output->flow->settings.file, "the file of -dm_plex_filename", complaint);
  Compare(output, which, output->flow->problem->file, "the file of -tf_problem_file", complaint);
  for (int i = 0; TFNotedInput(i); i++) Compare(output, which, TFNotedInput(i), "which the run reads", complaint);
  PetscCall(PetscGetArgs(&count, &words));
  for (int i = 2; words && i < count; i++)
    if (!strncasecmp(words[i - 1], "-options_file", strlen("-options_file")))
      Compare(output, which, words[i], "which the run reads", complaint);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFOutputCheckPaths(TFOutput output)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)output), &rank));
  if (output->snapshots.path) PetscCall(TFMakeDirectory((PetscObject)output, "-tf_output", output->snapshots.path));
  for (int which = 0; which < TF_RESTART; which++) {
    const char *path = TFOutputTarget(output, which)->path;
    char complaint[TF_MESSAGE_SIZE] = "";

    if (!path) continue;
    if (rank == 0) PetscCall(FindClash(output, which, complaint));
    PetscCall(TFBlameIfAny((PetscObject)output, TFTargetOptions[which], complaint));
    if (which != TF_SNAPSHOTS) PetscCall(TFCheckWritable((PetscObject)output, TFTargetOptions[which], path));
  }
  if (output->checkpoint.path)
    PetscCall(TFCheckReplaceable((PetscObject)output, "-tf_checkpoint", output->checkpoint.path));
  TFForgetInputs();
  PetscFunctionReturn(PETSC_SUCCESS);
}
