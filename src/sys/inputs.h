/* The text files that this process has read since an output was last set up, so that the next overwrites none. */
#pragma once

/* It works before PetscInitialize(). */
void TFNoteInput(const char path[]);
/* The absolute path of file i, or NULL after the last. */
const char *TFNotedInput(int i);
void TFForgetInputs(void);
