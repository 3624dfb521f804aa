/* The links between the sides of a DMPlex: how each side is turned against the other. */
#include "mesh/plex/plex.h"

/* What a side tells the one across it: its corners as seen from its centre, and its unit normal. */
typedef struct {
  PetscReal corners[4][3], normal[3];
} View;

static View ViewOf(const TFMesh *mesh, PetscInt side)
{
  const PetscInt cell = side / (2 * mesh->dim), face = side % (2 * mesh->dim);
  PetscReal xi[3], centre[3], tangents[3][3];
  View view = {0};

  TFSideCentre(mesh, side, centre);
  for (PetscInt p = 0; p < 1 << (mesh->dim - 1); p++) {
    TFGridFacePoint(mesh->dim, 2, (PetscReal[]){0, 1}, face, p, xi);
    TFMeshPosition(mesh, cell, xi, view.corners[p]);
    for (int d = 0; d < 3; d++) view.corners[p][d] -= centre[d];
  }
  TFGridFacePoint(mesh->dim, 1, (PetscReal[]){0.5}, face, 0, xi);
  TFMeshTangents(mesh, cell, xi, tangents);
  TFCross(tangents[(face / 2 + 1) % 3], tangents[(face / 2 + 2) % 3], xi);
  for (int d = 0; d < 3; d++) view.normal[d] = (face % 2 ? xi[d] : -xi[d]) / TFDistance(xi, (PetscReal[3]){0});
  return view;
}

/* The orientation that takes the corners of one side to those of the other, or -1 if the two do not face each other. */
static PetscInt RelativeOrientation(PetscInt dim, const View *own, const View *other)
{
  const PetscReal inward[3] = {-own->normal[0], -own->normal[1], -own->normal[2]};
  PetscReal least = 1e-5 * TFDistance(own->corners[0], own->corners[dim == 3 ? 3 : 1]);
  PetscInt best = -1;

  if (!(TFDistance(inward, other->normal) < 1e-6)) return -1;
  for (PetscInt orientation = 0; orientation < (dim == 3 ? 8 : dim); orientation++) {
    PetscReal misfit = 0;

    for (PetscInt p = 0; p < 1 << (dim - 1); p++)
      misfit += TFDistance(own->corners[p], other->corners[TFOrientPoint(orientation, 2, p)]);
    if (misfit <= least) best = orientation;
    least = PetscMin(least, misfit);
  }
  return best;
}

static PetscErrorCode OrientFaces(const TFPlexReader *reader)
{
  TFMesh *mesh = reader->mesh;
  char message[TF_MESSAGE_SIZE] = "";
  TFHalo halo;

  PetscFunctionBegin;
  PetscCall(TFHaloCreate(mesh, sizeof(View) / sizeof(PetscReal), &halo));
  for (PetscInt i = 0; i < mesh->cutSides; i++) ((View *)halo.sent)[i] = ViewOf(mesh, mesh->cut[i]);
  PetscCall(TFHaloBegin(&halo));
  PetscCall(TFHaloEnd(&halo));
  for (PetscInt side = 0; side < mesh->ownSides && !message[0]; side++) {
    TFLink *link = &mesh->links[side];
    PetscInt orientation;
    View own, other;
    PetscReal x[3];

    if (link->condition != TF_INTERIOR) continue;
    own = ViewOf(mesh, side);
    other = link->side < mesh->ownSides ? ViewOf(mesh, link->side) : *(const View *)TFHaloReceived(&halo, link->side);
    for (int i = 0; link->turn && i <= 4; i++)
      TFRigidTurn(&mesh->turns[link->turn - 1], i < 4 ? other.corners[i] : other.normal);
    orientation = RelativeOrientation(mesh->dim, &own, &other);
    link->orientation = (unsigned char)orientation;
    if (orientation >= 0) continue;
    TFSideCentre(mesh, side, x);
    TFAppend(sizeof message, message,
             reader->onSeam[side] ? "The periodic face at (%s) has not the shape of the face opposite; a rotation is "
                                    "taken only from a Gmsh file"
                                  : "The mesh is tangled: the cells overlap at (%s)",
             TFPoint(mesh->dim, x));
  }
  PetscCall(TFHaloDestroy(&halo));
  PetscCall(TFFailIfAny(mesh->comm, PETSC_ERR_USER_INPUT, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFPlexConnect(TFPlexReader *reader)
{
  PetscInt *order;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(reader->mesh->cells, &order));
  PetscCall(TFMeshOrderByNearness(reader->mesh, reader->across, order));
  PetscCall(TFMeshConnect(reader->mesh, reader->across, order));
  PetscCall(PetscFree(order));
  PetscCall(OrientFaces(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}
