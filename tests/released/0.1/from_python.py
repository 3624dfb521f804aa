"""A run from petsc4py, which is not linked to TwoFluid. Usage:

python3 from_python.py -dll_append PATH/libtwofluid.so -options_file options/rp1.opts
"""

import sys

import petsc4py

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402  (PETSc must be initialised first)

ts = PETSc.TS().create()
ts.setType("aderdg")
ts.setFromOptions()  # builds the grid, the initial state and the output
solution = ts.getSolution()
ts.solve(solution)

# The solution is ordered by cell, node and conserved variable; alpha1 is the first of 3 + 2 dim.
variables = 3 + 2 * ts.getDM().getDimension()
alpha1 = solution.array_r.reshape(-1, variables)[:, 0]
print(f"t = {ts.getTime():g} after {ts.getStepNumber()} steps; mean of alpha1 at this rank's nodes {alpha1.mean():.4f}")
