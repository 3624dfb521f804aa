/* The engine of a forest in 2D. */
#include "mesh/forest/engine.h"

#ifdef TF_HAVE_P4EST
  #include <p4est_extended.h>
  #include <p4est_io.h>

  #include "mesh/forest/trees.h"
const TFEngine *const TFQuadtrees = &engine;
#else
const TFEngine *const TFQuadtrees = NULL;
#endif
