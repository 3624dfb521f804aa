/* A side is known by its key: the place of its first real in `memory`, with an orientation in the lowest bits. */
#include "dg/traces.h"

#define ORIENTATIONS 8

/* Where a batch's neighbours lie in more places than this, on average, records are the faster layout. */
#define MOST_PLACES 2.5

static int64_t WholeBatches(int64_t count)
{
  return (count + TF_LANES - 1) / TF_LANES;
}

/* The first face of all is padding, like the last, since a load may begin up to a vector away from its lanes. */
static int64_t Key(const TFTraces *traces, int64_t face, int64_t lane)
{
  return ((1 + face) * traces->faceSize * TF_LANES + lane * (traces->inLanes ? 1 : traces->faceSize)) * ORIENTATIONS;
}

static int64_t KeyOfCell(const TFTraces *traces, PetscInt cell, PetscInt face)
{
  const size_t place = traces->mesh->place[cell];

  return Key(traces, (int64_t)(place / TF_LANES) * 2 * traces->mesh->dim + face, (int64_t)(place % TF_LANES));
}

static int64_t KeyOf(const TFTraces *traces, TFAcross side)
{
  const TFMesh *mesh = traces->mesh;
  int64_t before = (int64_t)mesh->batches * 2 * mesh->dim;

  if (side.kind == TF_ACROSS_OWN) return KeyOfCell(traces, side.cell, side.face) + side.orientation;
  if (side.kind == TF_ACROSS_BOUNDARY) before += WholeBatches(mesh->cutSides);
  return Key(traces, before + side.entry / TF_LANES, side.entry % TF_LANES) + side.orientation;
}

static PetscReal *At(const TFTraces *traces, int64_t key)
{
  return (PetscReal *)traces->memory + (size_t)key / ORIENTATIONS;
}

static TFMask KeysAcross(const TFTraces *traces, const TFBatch *batch, PetscInt face)
{
  TFMask keys = {0};

  TF_EACH (l, TF_LANES) keys[l] = traces->across[TFSideOf(traces->mesh, batch->cell[l], face)];
  return keys;
}

/* These are equal in lanes whose sides lie as they do, next to each other. */
static TFMask Places(TFMask keys)
{
  TFMask lanes = {0};

  TF_EACH (l, TF_LANES) lanes[l] = ORIENTATIONS * l;
  return keys - lanes;
}

static void SetLayout(TFTraces *traces, PetscBool inLanes)
{
  const TFMesh *mesh = traces->mesh;

  traces->inLanes = inLanes;
  traces->boundary = KeyOf(traces, (TFAcross){.kind = TF_ACROSS_BOUNDARY});
  for (PetscInt cell = 0; cell < mesh->cells; cell++)
    for (PetscInt face = 0; face < 2 * mesh->dim; face++)
      traces->across[TFSideOf(mesh, cell, face)] = KeyOf(traces, TFAcrossFace(mesh, cell, face));
}

static double MeanPlaces(const TFTraces *traces)
{
  const TFMesh *mesh = traces->mesh;
  double count = 0;

  TF_FOR_BATCHES (batch, mesh->sweep, mesh->cells)
    for (PetscInt face = 0; face < 2 * mesh->dim; face++) {
      const TFMask places = Places(KeysAcross(traces, &batch, face));

      for (int l = 0; l < batch.count; l++) count += l == 0 || places[l] != places[l - 1];
    }
  return count / (double)PetscMax(2 * mesh->dim * mesh->batches, 1);
}

PetscErrorCode TFTracesCreate(const TFMesh *mesh, PetscInt n, PetscInt record, TFTraces *traces)
{
  const PetscInt faceSize = TFIntPower(n, mesh->dim - 1) * record;
  const int64_t faces =
      (int64_t)mesh->batches * 2 * mesh->dim + WholeBatches(mesh->cutSides) + WholeBatches(mesh->boundarySides);

  PetscFunctionBegin;
  *traces = (TFTraces){.mesh = mesh, .n = n, .record = record, .faceSize = faceSize};
  traces->size = (size_t)(faces + 2) * faceSize;
  PetscCall(TFLanesCalloc(traces->size, &traces->memory));
  PetscCall(TFLanesCalloc(faceSize, &traces->scratch));
  PetscCall(PetscMalloc1(mesh->ownSides, &traces->across));
  SetLayout(traces, PETSC_TRUE);
  if (MeanPlaces(traces) > MOST_PLACES) SetLayout(traces, PETSC_FALSE);
  PetscCall(TFHaloCreate(mesh, faceSize, &traces->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void TFTracesRelease(TFTraces *traces)
{
  TFReleasePages(traces->memory, sizeof(TFLanes) * traces->size);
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

void TFTracesKeep(TFTraces *traces, PetscInt first, const TFLanes lanes[])
{
  const TFBatch every = TFBatchAt(NULL, TF_LANES, 0);

  for (PetscInt i = 0; !traces->inLanes && i < 2 * traces->mesh->dim * traces->faceSize; i += traces->faceSize)
    TFBatchStore(&every, traces->faceSize, lanes + i, (PetscReal *)(TFTracesOfSweep(traces, first) + i));
}

void TFTracesSetBeyond(TFTraces *traces, PetscInt cell, PetscInt face, const TFLanes values[], int lane)
{
  PetscReal *beyond = At(traces, traces->across[TFSideOf(traces->mesh, cell, face)]);

  for (PetscInt i = 0; i < traces->faceSize; i++) beyond[traces->inLanes ? i * TF_LANES : i] = values[i][lane];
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

/* Lanes that all share one place fill a vector there, so the result is aligned. */
static TFLanes *FetchLanes(const TFTraces *traces, TFMask keys, PetscInt size, TFLanes room[])
{
  const TFMask places = Places(keys);
  const PetscReal *sofar = NULL;
  TFMask done = {0};

  for (int l = 0; TFAny(~done); l++) {
    const PetscInt orientation = (PetscInt)((size_t)places[l] % ORIENTATIONS), record = traces->record;
    const PetscReal *from = At(traces, places[l]);
    const TFMask lanes = places == places[l];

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
  return (TFLanes *)sofar;
}

static TFLanes *FetchRecords(const TFTraces *traces, TFMask keys, TFLanes room[])
{
  const PetscInt size = TFAnyBit((TFBits)keys, ORIENTATIONS - 1) ? traces->record : traces->faceSize;
  const PetscReal *records[TF_LANES];

  for (PetscInt p = 0; p * size < traces->faceSize; p++) {
    for (int l = 0; l < TF_LANES; l++)
      records[l] = At(traces, keys[l]) + TFOrientPoint((PetscInt)(keys[l] % ORIENTATIONS), traces->n, p) * size;
    TFGather(size, records, room + p * size);
  }
  return room;
}

static TFLanes *FetchFace(const TFTraces *traces, TFMask keys, TFLanes room[])
{
  return traces->inLanes ? FetchLanes(traces, keys, traces->faceSize, room) : FetchRecords(traces, keys, room);
}

TFLanes *TFTracesOwn(const TFTraces *traces, const TFBatch *batch, TFLanes room[])
{
  const PetscInt faces = 2 * traces->mesh->dim;
  TFMask keys = {0};

  TF_EACH (l, TF_LANES) keys[l] = KeyOfCell(traces, batch->cell[l], 0);
  if (traces->inLanes) return FetchLanes(traces, keys, faces * traces->faceSize, room);
  for (PetscInt face = 0; face < faces; face++, keys += Key(traces, 1, 0) - Key(traces, 0, 0))
    FetchRecords(traces, keys, room + face * traces->faceSize);
  return room;
}

TFLanes *TFTracesAcross(const TFTraces *traces, const TFBatch *batch, PetscInt face, TFLanes room[],
                        PetscBool *onBoundary)
{
  const TFMask keys = KeysAcross(traces, batch, face);
  TFLanes *found = FetchFace(traces, keys, room);

  *onBoundary = TFAny(keys >= traces->boundary);
  if (traces->mesh->turned && TFAny(TFBatchTurned(batch, traces->mesh, face))) *onBoundary = PETSC_TRUE;
  return *onBoundary && found != room ? memcpy(room, found, sizeof(TFLanes) * traces->faceSize) : found;
}

void TFTracesPack(TFTraces *traces)
{
  TF_FOR_BATCHES (cuts, NULL, traces->mesh->cutSides) {
    TFMask keys = {0};

    for (int l = 0; l < TF_LANES; l++) keys[l] = KeyOf(traces, TFSideAtCut(traces->mesh, cuts.cell[l]));
    TFBatchStore(&cuts, traces->faceSize, FetchFace(traces, keys, traces->scratch), traces->halo.sent);
  }
}

PetscErrorCode TFTracesReceive(TFTraces *traces)
{
  const TFMesh *mesh = traces->mesh;
  PetscReal *kept = At(traces, KeyOf(traces, (TFAcross){.kind = TF_ACROSS_CUT}));

  PetscFunctionBegin;
  PetscCall(TFHaloEnd(&traces->halo));
  if (!traces->inLanes)
    PetscCall(PetscArraycpy(kept, traces->halo.received, (size_t)mesh->cutSides * traces->faceSize));
  else
    TF_FOR_BATCHES (cuts, NULL, mesh->cutSides)
      TFBatchLoad(&cuts, traces->faceSize, traces->halo.received,
                  (TFLanes *)(kept + (size_t)cuts.first * traces->faceSize));
  PetscFunctionReturn(PETSC_SUCCESS);
}
