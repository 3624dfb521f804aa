/* Tanks: a grid that moves and turns, waves, and zones that absorb. See docs/tanks.md. */
#pragma once

#include <twofluid/model.h>
#include <twofluid/problem.h>

typedef enum { TF_WAVE_AIRY, TF_WAVE_STREAM, TF_WAVE_SOLITARY, TF_WAVE_JONSWAP } TFWaveType;

/* Turns the grid about its `axis` 0, 1 or 2 by an angle in radians, which is a `formula` in t. The turn about z comes
   first, then that about the new y, and then that about the new x.
   Logically collective; before set-up; -tf_frame_angle_x -tf_frame_angle_y -tf_frame_angle_z */
TF_EXTERN PetscErrorCode TFModelSetFrameAngle(TFModel model, PetscInt axis, const char formula[]);
/* Moves the grid along the fixed `axis` 0, 1 or 2 by a `formula` in t.
   Logically collective; before set-up; -tf_frame_shift_x -tf_frame_shift_y -tf_frame_shift_z */
TF_EXTERN PetscErrorCode TFModelSetFrameShift(TFModel model, PetscInt axis, const char formula[]);
/* The grid turns about its point `centre`, which has `dim` coordinates. The default is the origin.
   Logically collective; before set-up; -tf_frame_centre */
TF_EXTERN PetscErrorCode TFModelSetFrameCentre(TFModel model, PetscInt dim, const PetscReal centre[]);

/* Still water of the last phase has this `depth`, and its surface this `level`. Waves and their zones need that.
   Logically collective; before set-up; -tf_wave_depth -tf_wave_level */
TF_EXTERN PetscErrorCode TFProblemSetStillWater(TFProblem problem, PetscReal depth, PetscReal level);
/* Makes waves of a `type`, which run along +x, between the two x of `zone`. Their `height` is from trough to crest. Of
   an irregular sea it is the significant height, and the `period` that of the peak. A solitary wave has the period 0.
   Logically collective; before set-up; -tf_wave_type -tf_wave_height -tf_wave_period -tf_wave_make */
TF_EXTERN PetscErrorCode TFProblemSetWaves(TFProblem problem, TFWaveType type, PetscReal height, PetscReal period,
                                           const PetscReal zone[2]);
/* The spectrum of TF_WAVE_JONSWAP has the peak enhancement `gamma`, and its phases follow from the `seed`.
   Logically collective; before set-up; -tf_wave_gamma -tf_wave_seed */
TF_EXTERN PetscErrorCode TFProblemSetSpectrum(TFProblem problem, PetscReal gamma, PetscInt seed);
/* Lets waves die between the two x of `zone`.
   Logically collective; before set-up; -tf_wave_absorb */
TF_EXTERN PetscErrorCode TFProblemSetBeach(TFProblem problem, const PetscReal zone[2]);
/* Draws the flow to the problem's state, at a rate that is a `formula` in x, y, z and t.
   Logically collective; before set-up; -tf_sponge */
TF_EXTERN PetscErrorCode TFProblemSetSponge(TFProblem problem, const char formula[]);
