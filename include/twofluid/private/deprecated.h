/* Superseded names, kept so that programs written for version 0.2 compile unchanged. contact.h includes this twice:
   before its own declarations, and after them. Define TF_NO_DEPRECATED to do without. */
#ifndef TF_DEPRECATED_IN_MIXTURE
  #ifdef TF_NO_DEPRECATED
    #define TF_DEPRECATED_IN_MIXTURE
    #define TF_DEPRECATED_IN_NODE
    #define TF_DEPRECATED_MEMBER(name)
  #else
    #define TF_DEPRECATED_IN_MIXTURE \
      struct { \
        TFLanes slipDensity, pressureGap, enthalpyGap; \
      };
    #define TF_DEPRECATED_IN_NODE \
      struct { \
        TFLanes potential, slip[3], slipDensity; \
      };
    #define TF_DEPRECATED_MEMBER(name) TFLanes name;
  #endif

TF_EXTERN void TFCompleteSlipTrace(PetscInt dim, PetscInt vars, const TFMixture *inside, const TFLanes motion[8],
                                   const TFNormal *normal, TFLanes trace[]);

#elif !defined(TF_NO_DEPRECATED)

  #define TF_CONTACT_FORM_WITH_SLIP TF_CONTACT_FORM_WITH_OWN
  #define TFNodeParts               TFNodalBulk
  #define volumeandparts            volumeandnodes

  /* Use TFLayoutOf(). */
  #define TF_ALPHA                  0
  #define TF_MASS(slips, k)         ((slips) + (k))
  #define TF_MOMENTUM(slips)        ((slips) + 2)
  #define TF_RELATIVE(dim)          (3 + (dim))
  #define TF_FURTHER(dim)           (3 + 2 * (dim))

  #define TF_WITH_FORM(model, kernel, ...) \
    do { \
      if (TFModelSlips(model)) TF_WITH_DIM((model)->dim, kernel, 1, __VA_ARGS__); \
      else TF_WITH_DIM((model)->dim, kernel, 0, __VA_ARGS__); \
    } while (0)

/* Use model->fractions > 0. */
static inline PetscBool TFModelSlips(TFModel model)
{
  return (PetscBool)(model->fractions > 0);
}

/* Use TFBulk. */
typedef struct {
  TFLanes velocity, pressure, density, volumeFlux, alphaInside, slip, potential, slipDensity;
} TFContactParts;

  #define TFTraceParts(vars, trace)  ((TFContactParts *)((trace) + TFTraceSize(vars)))
  #define TFContactSize(slips, vars) (TFTraceOwnStart(vars, slips) + 3 * (slips))

/* The rest is the SHTC model's own business. */
typedef struct {
  TFLanes u[3], w[3], pressure, enthalpyGap;
} TFMotion;

TF_INLINE TFMotion TFMotionOf(PetscInt dim, int slips, const TFLanes q[], const TFMixture *mixture)
{
  TFMotion motion = {.pressure = mixture->pressure, .enthalpyGap = slips ? mixture->enthalpyGap : TFSplat(0)};

  TFVelocityOf((TFLayout){dim, slips, 2, 0, 0}, q, mixture, motion.u);
  TF_EACH (d, slips * dim) motion.w[d] = TFSelect(mixture->slipDensity > 0, q[TF_RELATIVE(dim) + d], TFSplat(0));
  return motion;
}

TF_INLINE TFLanes TFStreaming(TFLanes alpha1, TFLanes slipDensity, TFLanes density, TFLanes w)
{
  return 16 * alpha1 * (1 - alpha1) * slipDensity * TFReciprocal(density) * w;
}

TF_INLINE void TFCompleteContactTrace(PetscInt dim, int slips, PetscInt vars, const TFMixture *inside,
                                      const TFMotion *at, const TFNormal *normal, TFLanes trace[])
{
  if (slips) TFCompleteSlipTrace(dim, vars, inside, (const TFLanes *)at, normal, trace);
  else
    TFCompleteCarriedTrace((TFLayout){dim, 0, 2, 0, vars}, inside, TFDot(dim, at->u, normal->n), at->pressure, normal,
                           trace);
}
#endif
