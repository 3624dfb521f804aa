/* A side is known by its key: the place of its first real in `memory`, with an orientation in the lowest bits. */
#include "dg/traces.h"

#define ORIENTATIONS 8

static int64_t WholeBatches(int64_t count)
{
  return (count + TF_LANES - 1) / TF_LANES;
}

/* The first face of all is padding, like the last, since a load may begin up to a vector away from its lanes. */
static int64_t Key(const TFTraces *traces, int64_t face, int64_t lane)
{
  return ((1 + face) * traces->faceSize * TF_LANES + lane) * ORIENTATIONS;
}

static int64_t KeyOfCell(const TFTraces *traces, PetscInt cell, PetscInt face)
{
  const int64_t place = traces->mesh->place[cell];

  return Key(traces, place / TF_LANES * 2 * traces->mesh->dim + face, place % TF_LANES);
}

static int64_t KeyOfSide(const TFTraces *traces, int64_t side)
{
  const TFMesh *mesh = traces->mesh;
  const int64_t faces = 2 * mesh->dim;
  int64_t before = WholeBatches(mesh->cells) * faces;

  if (side < mesh->ownSides) return KeyOfCell(traces, (PetscInt)(side / faces), (PetscInt)(side % faces));
  side -= mesh->ownSides;
  if (side >= mesh->cutSides) {
    side -= mesh->cutSides;
    before += WholeBatches(mesh->cutSides);
  }
  return Key(traces, before + side / TF_LANES, side % TF_LANES);
}

static PetscReal *At(const TFTraces *traces, int64_t key)
{
  return (PetscReal *)traces->memory + key / ORIENTATIONS;
}

PetscErrorCode TFTracesCreate(const TFMesh *mesh, PetscInt n, PetscInt record, TFTraces *traces)
{
  const PetscInt faceSize = TFIntPower(n, mesh->dim - 1) * record;
  const int64_t faces =
      WholeBatches(mesh->cells) * 2 * mesh->dim + WholeBatches(mesh->cutSides) + WholeBatches(mesh->boundarySides);

  PetscFunctionBegin;
  *traces = (TFTraces){.mesh = mesh, .n = n, .record = record, .faceSize = faceSize};
  traces->boundary = KeyOfSide(traces, (int64_t)mesh->ownSides + mesh->cutSides);
  PetscCall(TFLanesCalloc((faces + 2) * faceSize, &traces->memory));
  PetscCall(TFLanesCalloc(faceSize, &traces->scratch));
  PetscCall(PetscMalloc1(mesh->ownSides, &traces->across));
  for (PetscInt side = 0; side < mesh->ownSides; side++)
    traces->across[side] = KeyOfSide(traces, mesh->links[side].side) + mesh->links[side].orientation;
  PetscCall(TFHaloCreate(mesh, faceSize, &traces->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTracesDestroy(TFTraces *traces)
{
  PetscFunctionBegin;
  PetscCall(TFAlignedFree(&traces->memory));
  PetscCall(TFAlignedFree(&traces->scratch));
  PetscCall(PetscFree(traces->across));
  PetscCall(TFHaloDestroy(&traces->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TFLanes *TFTracesOfSweep(const TFTraces *traces, PetscInt first)
{
  return (TFLanes *)At(traces, Key(traces, (int64_t)(first / TF_LANES) * 2 * traces->mesh->dim, 0));
}

void TFTracesSetBeyond(TFTraces *traces, const TFLink *link, const TFLanes face[], int lane)
{
  PetscReal *beyond = At(traces, KeyOfSide(traces, link->side));

  for (PetscInt i = 0; i < traces->faceSize; i++) beyond[i * TF_LANES] = face[i][lane];
}

TF_INLINE void MergeGroup(int count, PetscInt i, TFMask lanes, const PetscReal *first, const PetscReal *second,
                          TFLanes *out)
{
  TF_EACH (k, count)
    out[i + k] = TFSelect(lanes, TFLoad(first + (i + k) * TF_LANES), TFLoad(second + (i + k) * TF_LANES));
}

/* The given lanes come from `first`, and the others from `second`. */
static void Merge(PetscInt size, TFMask lanes, const PetscReal *first, const PetscReal *second, TFLanes out[])
{
  TF_IN_GROUPS(size, MergeGroup, lanes, first, second, out);
}

/* Lanes whose sides lie as they do, next to each other, share their loads. */
static TFLanes *Fetch(const TFTraces *traces, TFMask keys, PetscInt size, PetscBool copy, TFLanes room[])
{
  const PetscReal *sofar = NULL;
  TFMask done = {0};

  TF_EACH (l, TF_LANES) keys[l] -= ORIENTATIONS * l;
  for (int l = 0; TFAny(~done); l++) {
    const TFMask lanes = keys == keys[l];
    const PetscInt orientation = (PetscInt)(keys[l] % ORIENTATIONS), record = traces->record;
    const PetscReal *from = At(traces, keys[l]);

    if (done[l]) continue;
    done |= lanes;
    if (!sofar && !orientation) {
      sofar = from;
      continue;
    }
    if (!sofar) sofar = (const PetscReal *)room;
    if (!orientation) Merge(size, lanes, from, sofar, room);
    for (PetscInt p = 0; orientation && p * record < size; p++)
      Merge(record, lanes, from + TFOrientPoint(orientation, traces->n, p) * record * TF_LANES,
            sofar + p * record * TF_LANES, room + p * record);
    sofar = (const PetscReal *)room;
  }
  /* All lanes of one vector can only be that vector, so this is aligned. */
  if (!copy || sofar == (const PetscReal *)room) return (TFLanes *)sofar;
  return memcpy(room, sofar, sizeof(TFLanes) * size);
}

TFLanes *TFTracesOwn(const TFTraces *traces, const TFBatch *batch, TFLanes room[])
{
  TFMask keys = {0};

  TF_EACH (l, TF_LANES) keys[l] = KeyOfCell(traces, batch->cell[l], 0);
  return Fetch(traces, keys, 2 * traces->mesh->dim * traces->faceSize, PETSC_FALSE, room);
}

TFLanes *TFTracesAcross(const TFTraces *traces, const TFBatch *batch, PetscInt face, TFLanes room[],
                        PetscBool *onBoundary)
{
  TFMask keys = {0};

  TF_EACH (l, TF_LANES) keys[l] = traces->across[2 * traces->mesh->dim * batch->cell[l] + face];
  *onBoundary = TFAny(keys >= traces->boundary);
  return Fetch(traces, keys, traces->faceSize, *onBoundary, room);
}

PetscErrorCode TFTracesSend(TFTraces *traces)
{
  PetscFunctionBegin;
  TF_FOR_BATCHES (cuts, NULL, traces->mesh->cutSides) {
    TFMask keys = {0};

    for (int l = 0; l < TF_LANES; l++) keys[l] = KeyOfSide(traces, traces->mesh->cut[cuts.cell[l]]);
    TFBatchStore(&cuts, traces->faceSize, Fetch(traces, keys, traces->faceSize, PETSC_FALSE, traces->scratch),
                 traces->halo.sent);
  }
  PetscCall(TFHaloBegin(&traces->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFTracesReceive(TFTraces *traces)
{
  const TFMesh *mesh = traces->mesh;

  PetscFunctionBegin;
  PetscCall(TFHaloEnd(&traces->halo));
  TF_FOR_BATCHES (cuts, NULL, mesh->cutSides)
    TFBatchLoad(&cuts, traces->faceSize, traces->halo.received,
                (TFLanes *)At(traces, KeyOfSide(traces, mesh->ownSides + cuts.first)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
