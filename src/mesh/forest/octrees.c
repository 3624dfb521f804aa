/* The engine of a forest in 3D. */
#include "mesh/forest/engine.h"

#ifdef TF_HAVE_P4EST
  #include <p4est_to_p8est.h>
  #include <p8est_extended.h>
  #include <p8est_io.h>

  #include "mesh/forest/trees.h"
const TFEngine *const TFOctrees = &engine;
#else
const TFEngine *const TFOctrees = NULL;
#endif
