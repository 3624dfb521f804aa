/* For those who add an equation of state. */
#pragma once

#include <twofluid/eos.h>
#include <twofluid/private/options.h>
#include <twofluid/private/power.h>

typedef struct {
  TFLanes p; /* pressure */
  TFLanes h; /* specific enthalpy, with dh = dp / rho */
  TFLanes a; /* sound speed */
} TFThermo;

/* The internal energy in a unit of volume is rho e = xi(rho) p + Pi(rho). */
typedef struct {
  TFLanes xi, Pi;
  TFLanes dxi, dPi; /* their derivatives by rho */
} TFCaloric;

/* A type gives `evaluate` for the barotropic models, `caloric` for those with an energy, or both. */
struct _TFEOSOps {
  /* A density that the phase cannot have must give NaN. */
  void (*evaluate)(TFEOS eos, PetscInt n, const TFLanes rho[], TFThermo thermo[]);
  /* The inverse of p(rho), NaN outside its range. Needed where a problem gives pressures. */
  PetscReal (*density)(TFEOS eos, PetscReal p);
  PetscErrorCode (*setfromoptions)(TFEOS eos, TFOptionItems items);
  /* Appends every parameter as ", name value". Restarts compare this text. */
  void (*describe)(TFEOS eos, TFDescription *description);
  /* Frees what `data` points to; `data` itself goes to PetscFree(). */
  PetscErrorCode (*destroy)(TFEOS eos);
  /* It gets densities in (0, rhoMax]. */
  void (*caloric)(TFEOS eos, PetscInt n, const TFLanes rho[], TFCaloric caloric[]);
  /* Both or neither: the temperature, and its inverse, which is NaN outside its range. */
  TFLanes (*temperature)(TFEOS eos, TFLanes rho, TFLanes p);
  PetscReal (*densityattemperature)(TFEOS eos, PetscReal p, PetscReal T);
};

typedef struct {
  PetscReal rho, p, h, a;
  PetscReal leastPressure; /* towards vacuum */
} TFReference;

struct _p_TFEOS {
  PETSCHEADER(struct _TFEOSOps);
  void *data;
  PetscReal rho0;        /* reference density; zero until it is set */
  TFReference reference; /* the library's own */
  /* Also the library's own. With a vapour pressure, `ops` has the law that is cut off there, and these the type's. */
  struct {
    PetscReal p;         /* -INFINITY if there is none */
    PetscReal rho, h, a; /* of the liquid at that pressure; they go with `reference` */
    void (*evaluate)(TFEOS eos, PetscInt n, const TFLanes rho[], TFThermo thermo[]);
    PetscReal (*density)(TFEOS eos, PetscReal p);
  } vapour;
  PetscReal rhoMax;      /* no pressure packs the phase more densely; a new type starts with INFINITY */
  PetscBool placeholder; /* the library's own: nobody has chosen `rho0`, but the type needed one */
  PetscBool inUse;       /* likewise: its model is set up */
};
