/* The functions that formulas have beyond muParser's. */
#pragma once

#include <muParserDLL.h>

void TFDefineFunctions(muParserHandle_t parser);
