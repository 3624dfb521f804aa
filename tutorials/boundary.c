/* Your own boundary condition: an outlet through a porous plate, whose pressure exceeds the given one by R times the
   velocity through it. Use it as -tf_bc_xmax porous, with R from -resistance. At R = rho c it absorbs sound. */
#include <twofluid.h>
#include <twofluid/private/boundaryimpl.h>

static PetscReal resistance;

/* The wave that enters the domain obeys P - P_inner = -Z (u - u_inner), and the plate P = P_given + R u. */
static void OpenPorous(TFModel model, const TFNormal *normal, const TFLanes inner[], TFLanes given[])
{
  const TFBulk *in = TFTraceBulk(model->vars, inner), *out = TFTraceBulk(model->vars, given);
  const TFLanes Z = in->density * (TFTraceSpeed(model->vars, inner) - TFAbs(in->velocity)) / normal->length;
  const TFLanes u = (Z * in->velocity / normal->length + in->pressure - out->pressure) / (Z + resistance);

  TFMoveGivenTrace(model, normal, TFSplat(0), out->pressure + resistance * u, given);
  TFOpenToPressure(model, normal, inner, given);
}

int main(int argc, char **argv)
{
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-resistance", &resistance, NULL));
  PetscCall(TFBoundaryRegister("porous", TF_TAKES_STATE | TF_NEEDS_CONTACT_FORM, OpenPorous, NULL));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
