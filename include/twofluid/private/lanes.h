/* TFLanes: one real for each of TF_LANES cells, as a vector of the compiler's. Kernels use it like a scalar.
   This header holds all that depends on the instruction set. Lanes never mix, so no result depends on its lane. */
#pragma once

#include <stdint.h>
#include <string.h>
#include <twofluid/sys.h>

#if (TF_LANES == 8 && defined(__AVX512F__)) || (TF_LANES == 4 && defined(__AVX__)) || \
    (TF_LANES == 2 && defined(__SSE2__))
  #include <immintrin.h>
  #if TF_LANES == 8
    #define TF_X86(operation) _mm512_##operation##_pd
  #elif TF_LANES == 4
    #define TF_X86(operation) _mm256_##operation##_pd
  #else
    #define TF_X86(operation) _mm_##operation##_pd
  #endif
#endif

typedef double TFLanes __attribute__((vector_size(8 * TF_LANES)));
/* The result of a comparison: all bits set in the lanes where it holds. */
typedef int64_t TFMask __attribute__((vector_size(8 * TF_LANES)));
typedef unsigned long long TFBits __attribute__((vector_size(8 * TF_LANES)));

#define TF_INLINE static inline __attribute__((always_inline))
#define TF_UNROLL _Pragma("GCC unroll 32")
/* For a loop whose length the compiler may not know. */
#define TF_UNROLL_GROUP _Pragma("GCC unroll 4")

/* Calls kernel(dim, ...) with dim as a constant, so that the compiler specialises the inlined kernel. */
#define TF_WITH_DIM(dim, kernel, ...) \
  do { \
    if ((dim) == 1) kernel(1, __VA_ARGS__); \
    else if ((dim) == 2) kernel(2, __VA_ARGS__); \
    else kernel(3, __VA_ARGS__); \
  } while (0)

/* A division or a power is a long chain of dependent operations, and the core is idle unless a few go side by side.
   TF_IN_GROUPS calls kernel(count, first, ...) with a constant count, in which TF_EACH then interleaves the points. */
#define TF_SIDE_BY_SIDE 4
#define TF_IN_GROUPS(n, kernel, ...) \
  do { \
    PetscInt first_ = 0; \
    for (; first_ + TF_SIDE_BY_SIDE <= (n); first_ += TF_SIDE_BY_SIDE) kernel(TF_SIDE_BY_SIDE, first_, __VA_ARGS__); \
    for (; first_ < (n); first_++) kernel(1, first_, __VA_ARGS__); \
  } while (0)
#define TF_EACH(i, count) \
  TF_UNROLL \
  for (int i = 0; (i) < (count); (i)++)

/* Zeroed memory, aligned for TFLanes. */
TF_EXTERN PetscErrorCode TFAlignedCalloc(size_t bytes, void *pointerToResult);
TF_EXTERN PetscErrorCode TFAlignedFree(void *pointerToPointer);
#define TFLanesCalloc(count, result) TFAlignedCalloc((size_t)(count) * sizeof(TFLanes), result)

TF_INLINE TFLanes TFSplat(double x)
{
  return x - (TFLanes){0};
}

TF_INLINE TFLanes TFLoad(const double *memory)
{
  TFLanes x;
  memcpy(&x, memory, sizeof x);
  return x;
}

TF_INLINE void TFStore(double *memory, TFLanes x)
{
  memcpy(memory, &x, sizeof x);
}

TF_INLINE TFLanes TFSelect(TFMask condition, TFLanes yes, TFLanes no)
{
  return (TFLanes)((condition & (TFMask)yes) | (~condition & (TFMask)no));
}

TF_INLINE PetscBool TFAny(TFMask mask)
{
#if TF_LANES == 8 && defined(TF_X86)
  return _mm512_test_epi64_mask((__m512i)mask, (__m512i)mask) ? PETSC_TRUE : PETSC_FALSE;
#elif defined(TF_X86)
  return TF_X86(movemask)((TFLanes)mask) ? PETSC_TRUE : PETSC_FALSE;
#else
  for (int l = 0; l < TF_LANES; l++)
    if (mask[l]) return PETSC_TRUE;
  return PETSC_FALSE;
#endif
}

/* Two cases of TFAny(), in fewer instructions than compilers find. */
TF_INLINE PetscBool TFAnyBit(TFBits x, unsigned long long bits)
{
#if TF_LANES == 8 && defined(TF_X86)
  return _mm512_test_epi64_mask((__m512i)x, _mm512_set1_epi64((long long)bits)) ? PETSC_TRUE : PETSC_FALSE;
#elif TF_LANES == 4 && defined(TF_X86)
  return _mm256_testz_si256((__m256i)x, _mm256_set1_epi64x((long long)bits)) ? PETSC_FALSE : PETSC_TRUE;
#else
  return TFAny((x & bits) != 0);
#endif
}

TF_INLINE PetscBool TFAnyBelow(TFLanes x, double bound)
{
#if TF_LANES == 8 && defined(TF_X86)
  return _mm512_cmp_pd_mask(x, TFSplat(bound), _CMP_LT_OQ) ? PETSC_TRUE : PETSC_FALSE;
#else
  return TFAny(x < bound);
#endif
}

TF_INLINE TFLanes TFAbs(TFLanes x)
{
  return (TFLanes)((TFBits)x & ~(1ULL << 63));
}

/* TFMin and TFMax give b if either argument is NaN. */
TF_INLINE TFLanes TFMin(TFLanes a, TFLanes b)
{
#if defined(TF_X86)
  return TF_X86(min)(a, b);
#else
  return TFSelect(a < b, a, b);
#endif
}

TF_INLINE TFLanes TFMax(TFLanes a, TFLanes b)
{
#if defined(TF_X86)
  return TF_X86(max)(a, b);
#else
  return TFSelect(a > b, a, b);
#endif
}

TF_INLINE TFLanes TFSqrt(TFLanes x)
{
#if defined(TF_X86)
  return TF_X86(sqrt)(x);
#else
  for (int l = 0; l < TF_LANES; l++) x[l] = sqrt(x[l]);
  return x;
#endif
}

/* 1 / x to the last place or two, and NaN for zero. AVX-512's divider is slower than refining its 14-bit estimate. */
TF_INLINE TFLanes TFReciprocal(TFLanes x)
{
#if TF_LANES == 8 && defined(TF_X86)
  const TFLanes estimate = _mm512_rcp14_pd(x), error = 1 - x * estimate, better = estimate + estimate * error;

  return better + better * (error * error);
#else
  return 1 / x;
#endif
}

TF_INLINE TFLanes TFQuotient(TFLanes x, TFLanes y)
{
#if TF_LANES == 8 && defined(TF_X86)
  return x * TFReciprocal(y);
#else
  return x / y;
#endif
}

/* exp(x) for |x| <= 700, to a few units in the last place. */
TF_INLINE TFLanes TFExp(TFLanes x)
{
  const double rounder = 0x1.8p52; /* a sum with it has the nearest integer in its last bits */
  const TFLanes shifted = x * 1.4426950408889634 + rounder, k = shifted - rounder;
  const TFLanes r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;
  TFLanes sum = TFSplat(1);

  TF_EACH (i, 13) sum = 1 + sum * (r * (1.0 / (13 - i)));
  return sum * (TFLanes)(((TFBits)shifted + 1023) << 52);
}

TF_INLINE TFMask TFIsFinite(TFLanes x)
{
  return TFAbs(x) <= PETSC_MAX_REAL;
}

/* table[index modulo 16] in each lane. */
TF_INLINE TFLanes TFLookUp(const double table[16], TFBits index)
{
#if TF_LANES == 8 && defined(TF_X86)
  return _mm512_permutex2var_pd(TFLoad(table), (__m512i)index, TFLoad(table + 8));
#else
  TFBits at = index & 15;

  __asm__("" : "+m"(at)); /* loading an index is cheaper than extracting it from a register */
  #if TF_LANES == 2
  return (TFLanes){table[at[0]], table[at[1]]};
  #elif TF_LANES == 4
  return (TFLanes){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
  #else
  return (TFLanes){table[at[0]], table[at[1]], table[at[2]], table[at[3]],
                   table[at[4]], table[at[5]], table[at[6]], table[at[7]]};
  #endif
#endif
}

TF_INLINE TFLanes TFDot(PetscInt dim, const TFLanes a[], const TFLanes b[])
{
  TFLanes sum = a[0] * b[0];
  for (PetscInt d = 1; d < dim; d++) sum += a[d] * b[d];
  return sum;
}

TF_INLINE void TFCopy(PetscInt n, const TFLanes from[], TFLanes to[])
{
  TF_UNROLL_GROUP
  for (PetscInt i = 0; i < n; i++) to[i] = from[i];
}

/* Moves between TF_LANES records of n reals each, anywhere in memory, and n TFLanes. */
TF_EXTERN void TFGather(PetscInt n, const PetscReal *const records[TF_LANES], TFLanes lanes[]);
TF_EXTERN void TFScatter(PetscInt n, const TFLanes lanes[], PetscReal *const records[TF_LANES]);
