/* The equation for the change x of the pressure. The fluids, squeezed by it, must fill what the fluxes leave of their
   subcell. Over dt tau, that is: yield x + the outward flux that x drives in a unit of time = excess. */
#include "allmach/allmach.h"
#include <twofluid/ts.h>

TF_INLINE TFLanes Divergence(PetscInt dim, const TFSubmesh *submesh, PetscInt i, const TFLanes flux[])
{
  const int *beside = TFBeside(dim, submesh, i);
  TFLanes sum = {0};

  TF_EACH (face, 2 * dim) sum += TFOutwards(face, flux[TFSlot(dim, beside, i, face)]);
  return sum;
}

TF_INLINE void MultiplyKernel(PetscInt dim, const TFAllMach *step, TFVecLanes *restrict y)
{
  const TFSubmesh submesh = step->submesh;
  const TFNetwork network = {(TFSubmesh *)&submesh, step->network.conductance, step->network.yield, step->network.x};

  for (PetscInt i = 0; i < submesh.points; i++) y[i] = TFNetworkAt(dim, &network, i);
  for (PetscInt i = 0; step->skew && i < submesh.points; i++) y[i] += Divergence(dim, &submesh, i, step->across);
}

static PetscErrorCode Multiply(Mat shell, Vec in, Vec out)
{
  const PetscReal *x;
  TFAllMach *step;
  PetscReal *y;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &step));
  PetscCall(VecGetArrayRead(in, &x));
  PetscCall(PetscMemcpy(step->network.x, x, sizeof(TFLanes) * step->submesh.points));
  PetscCall(VecRestoreArrayRead(in, &x));
  PetscCall(TFSubmeshFillInside(&step->submesh, step->network.x));
  if (step->skew) PetscCall(TFAllMachPushAcross(step));
  PetscCall(VecGetArrayWrite(out, &y));
  TF_WITH_DIM(step->submesh.dim, MultiplyKernel, step, (TFVecLanes *)y);
  PetscCall(VecRestoreArrayWrite(out, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TFAllMachCreateSolver(TFAllMach *step, KSP ksp)
{
  const PetscInt size = step->submesh.points * TF_LANES;
  MPI_Comm comm = step->submesh.mesh->comm;

  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)ksp));
  step->ksp = ksp;
  PetscCall(MatCreateShell(comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, step, &step->shell));
  PetscCall(MatShellSetOperation(step->shell, MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(MatShellSetOperation(step->shell, MATOP_MULT_TRANSPOSE, (void (*)(void))Multiply));
  PetscCall(MatSetOption(step->shell, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(TFNetworkAttach(&step->network, step->shell));
  PetscCall(VecCreateMPIWithArray(comm, 1, size, PETSC_DETERMINE, (PetscReal *)step->excess, &step->right));
  PetscCall(VecCreateMPIWithArray(comm, 1, size, PETSC_DETERMINE, (PetscReal *)step->change, &step->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Other preconditioners get the network as a matrix, which on a box is the operator too. */
static PetscErrorCode SetOperators(TFAllMach *step)
{
  PetscBool own, direct;
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(step->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSUBCELLS, &own));
  PetscCall(PetscObjectTypeCompare((PetscObject)step->ksp, KSPPREONLY, &direct));
  TFCheckOption(step->ksp, !direct || !(own || step->skew), "-ksp_type", "preonly %s; use cg",
                own ? "needs an exact -tf_pressure_pc_type, such as lu"
                    : "would be wrong on a mesh, whose matrix only approximates the operator");
  if (!own && !step->matrix) PetscCall(TFNetworkCreateMatrix(&step->network, PETSC_FALSE, &step->matrix));
  if (!own) PetscCall(TFNetworkSetMatrix(&step->network, step->matrix));
  PetscCall(PetscObjectStateIncrease((PetscObject)step->shell));
  PetscCall(
      KSPSetOperators(step->ksp, own || step->skew ? step->shell : step->matrix, own ? step->shell : step->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

TF_INLINE void Complete(PetscInt dim, const TFAllMach *step)
{
  const PetscReal dt = step->dt, scale = 1 / (dt * step->tau);

  for (PetscInt i = 0; i < step->submesh.points; i++) {
    step->excess[i] = scale * (step->excess[i] - dt * Divergence(dim, &step->submesh, i, step->flux));
    step->network.yield[i] *= scale;
  }
}

static void Accept(TFAllMach *step)
{
  TFLanes jolt = {0}, moments[2][3] = {0};

  for (PetscInt i = 0; i < step->submesh.points; i++) {
    const TFLanes x = step->change[i], old = step->pressure[i];
    const TFLanes yield = TFMeasuresAt(step, i)->counts * step->network.yield[i];

    step->network.x[i] = x;
    step->pressure[i] += x;
    jolt += x * step->excess[i];
    TF_EACH (after, 2) {
      const TFLanes p = after ? old + x : old;

      moments[after][0] += yield;
      moments[after][1] += yield * p;
      moments[after][2] += yield * p * p;
    }
  }
  step->found.jolt = 0.5 * step->tau * step->tau * TFSumOfLanes(jolt);
  TF_EACH (k, 6)
    step->found.yield[k / 3][k % 3] = step->dt * step->tau / (1 + step->ahead) * TFSumOfLanes(moments[k / 3][k % 3]);
}

PetscErrorCode TFAllMachSolve(TFAllMach *step, char failure[TF_MESSAGE_SIZE])
{
  TFSubmesh *submesh = &step->submesh;
  KSPConvergedReason reason;
  PetscInt iterations;

  PetscFunctionBegin;
  TF_WITH_DIM(submesh->dim, Complete, step);
  PetscCall(PetscArrayzero(step->change, submesh->points));
  PetscCall(PetscArrayzero(step->network.x + submesh->points, submesh->ghosts));
  PetscCall(PetscObjectStateIncrease((PetscObject)step->right));
  PetscCall(PetscObjectStateIncrease((PetscObject)step->solution));
  PetscCall(SetOperators(step));
  PetscCall(KSPSolve(step->ksp, step->right, step->solution));
  PetscCall(KSPGetConvergedReason(step->ksp, &reason));
  PetscCall(KSPGetIterationNumber(step->ksp, &iterations));
  step->iterations = iterations;
  if (reason < 0) {
    TFAppend(TF_MESSAGE_SIZE, failure,
             "the solver of the pressure has failed with %s after %" PetscInt_FMT " iterations. Check the options "
             "-tf_pressure_..., and watch it with -tf_pressure_ksp_monitor",
             KSPConvergedReasons[reason], iterations);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Accept(step);
  PetscCall(TFSubmeshFillInside(submesh, step->network.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
