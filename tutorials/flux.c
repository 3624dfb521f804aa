/* Your own Riemann solver: HLL, which upwinds more the faster the flow is. Any case takes -tf_flux_type tutorial. */
#include <twofluid.h>
#include <twofluid/private/fluximpl.h>

/* Widens two bounds on the signal speeds to hold those of one trace. The trace knows only the fastest speed, which
   limits the sound of each phase. A TFLanes holds one number for each of several faces, and computes like a scalar. */
static void BoundSignals(TFModel model, const TFNormal *normal, const TFLanes trace[], TFLanes *least, TFLanes *most)
{
  TFStates state;

  model->ops->tostates(model, 1, trace, &state);
  for (int k = 0; k < 2; k++) {
    const TFLanes u = TFDot(model->dim, k ? state.u2 : state.u1, normal->n);
    const TFLanes sound = TFTraceSpeed(model->vars, trace) - TFAbs(u);

    *least = TFMin(*least, u - sound);
    *most = TFMax(*most, u + sound);
  }
}

static void Solve(TFFlux flux, const TFFaces *faces)
{
  TFModel model = faces->model;
  const PetscInt vars = model->vars;

  (void)flux;
  for (PetscInt i = 0; i < faces->count; i++) {
    const TFLanes *inner = faces->inner + i * model->traceSize, *outer = faces->outer + i * model->traceSize;
    TFLanes least = {0}, most = {0}, inwards;

    BoundSignals(model, &faces->normals[i], inner, &least, &most);
    BoundSignals(model, &faces->normals[i], outer, &least, &most);
    inwards = least / (least - most); /* the share of the fan of waves that lies on the inner side */
    for (PetscInt v = 0; v < vars; v++) {
      /* The jump of the flux, with the integral of B dQ. The outer flux is along the opposite normal. */
      const TFLanes jump = faces->toInner[i * vars + v] - (TFTraceFlux(vars, inner)[v] + TFTraceFlux(vars, outer)[v]);
      const TFLanes toInner = inwards * (jump - most * (outer[v] - inner[v]));

      faces->toInner[i * vars + v] = toInner;
      if (faces->toOuter) faces->toOuter[i * vars + v] = jump - toInner;
    }
    /* The volume must cross the face as alpha1 does, or a pure phase would not stay pure. */
    if (model->fractions) faces->expansion[i] *= 2 * inwards;
  }
}

static PetscErrorCode Create(TFFlux flux)
{
  PetscFunctionBeginUser;
  flux->ops->solve = Solve;
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  TS ts;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TFFluxRegister("tutorial", Create));
  /* A TSADERDG that has no flow builds one from the options, with its output. */
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSADERDG));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSDestroy(&ts));
  PetscCall(PetscFinalize());
  return 0;
}
