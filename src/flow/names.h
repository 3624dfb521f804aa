/* The constants and tables of a flow's formulas. */
#pragma once

#include "flow/flow.h"
#include "sys/names.h"

/* Before any formula is read. */
PetscErrorCode TFFlowReadNames(TFFlow flow, TFOptionItems items);
/* With its parts. NULL takes them away. */
PetscErrorCode TFFlowShareNames(TFFlow flow, TFNames *names);
