/* Each macro calls kernel(count, ...) with the count as a constant, so that the compiler unrolls the inlined kernel. */
#pragma once

/* clang-format off */
#define TF_CASE(count, kernel, ...) case count: kernel(count, __VA_ARGS__); break;
#define TF_CASES_2_TO_10(...) \
  TF_CASE(2, __VA_ARGS__) TF_CASE(3, __VA_ARGS__) TF_CASE(4, __VA_ARGS__) TF_CASE(5, __VA_ARGS__) \
  TF_CASE(6, __VA_ARGS__) TF_CASE(7, __VA_ARGS__) TF_CASE(8, __VA_ARGS__) TF_CASE(9, __VA_ARGS__) \
  TF_CASE(10, __VA_ARGS__)

/* For the nodes on a line. */
#define TF_WITH_NODES(n, ...) \
  do { \
    switch (n) { \
    TF_CASES_2_TO_10(__VA_ARGS__) \
    default: __builtin_unreachable(); \
    } \
  } while (0)

/* For the variables at a point. The common counts get a kernel each, and the others share one. */
#define TF_WITH_VARIABLES(vars, kernel, ...) \
  do { \
    const PetscInt vars_ = (vars); \
    if (vars_ == 4) kernel(4, __VA_ARGS__); \
    else if (vars_ == 5) kernel(5, __VA_ARGS__); \
    else if (vars_ == 6) kernel(6, __VA_ARGS__); \
    else if (vars_ == 7) kernel(7, __VA_ARGS__); \
    else if (vars_ == 8) kernel(8, __VA_ARGS__); \
    else if (vars_ == 9) kernel(9, __VA_ARGS__); \
    else if (vars_ == 12) kernel(12, __VA_ARGS__); \
    else if (vars_ > 0 && vars_ <= TF_MAX_VARIABLES) kernel(vars_, __VA_ARGS__); \
    else __builtin_unreachable(); \
  } while (0)
/* clang-format on */
