/* What the entries of a trace are, for those who move it to other points of a face. */
#pragma once

#include "model/model.h"

/* TF_BY_AREA grows with the length of the normal. TF_INERTIA only weighs the dissipation, and must stay positive. */
enum { TF_BY_AREA = 1, TF_INERTIA = 2 };

void TFModelSortEntries(TFModel model, int kinds[TF_MAX_TRACE]);
