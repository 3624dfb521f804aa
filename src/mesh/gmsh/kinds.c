/* Gmsh's numbers for the kinds of element. */
#include "mesh/gmsh/kinds.h"

#define LINE  DM_POLYTOPE_SEGMENT
#define TRI   DM_POLYTOPE_TRIANGLE
#define QUAD  DM_POLYTOPE_QUADRILATERAL
#define TET   DM_POLYTOPE_TETRAHEDRON
#define HEX   DM_POLYTOPE_HEXAHEDRON
#define PRISM DM_POLYTOPE_TRI_PRISM

/* clang-format off */
static const TFKind kinds[] = {
  {15, DM_POLYTOPE_POINT, 1, 1},
  {1, LINE, 1, 2},  {8, LINE, 2, 3},    {26, LINE, 3, 4},    {27, LINE, 4, 5},
  {2, TRI, 1, 3},   {9, TRI, 2, 6},     {21, TRI, 3, 10},    {23, TRI, 4, 15},
  {3, QUAD, 1, 4},  {10, QUAD, 2, 9},   {36, QUAD, 3, 16},   {37, QUAD, 4, 25},
  {4, TET, 1, 4},   {11, TET, 2, 10},   {29, TET, 3, 20},    {30, TET, 4, 35},
  {5, HEX, 1, 8},   {12, HEX, 2, 27},   {92, HEX, 3, 64},    {93, HEX, 4, 125},
  {6, PRISM, 1, 6}, {13, PRISM, 2, 18}, {90, PRISM, 3, 40},  {91, PRISM, 4, 75},
  /* incomplete */                      {20, TRI, 3, 9},     {22, TRI, 4, 12},
                    {16, QUAD, 2, 8},   {39, QUAD, 3, 12},   {40, QUAD, 4, 16},
                                        {137, TET, 3, 16},   {32, TET, 4, 22},
                    {17, HEX, 2, 20},   {99, HEX, 3, 32},    {100, HEX, 4, 44},
                    {18, PRISM, 2, 15}, {111, PRISM, 3, 24}, {112, PRISM, 4, 33}};
/* clang-format on */

const TFKind *TFKindOfGmshType(long long type)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(kinds); i++)
    if (kinds[i].gmshType == type) return &kinds[i];
  return NULL;
}

const TFKind *TFKindOfPolytope(DMPolytopeType polytope)
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(kinds); i++)
    if (kinds[i].polytope == polytope) return &kinds[i];
  return NULL;
}
