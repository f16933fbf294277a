/* The form of the O(n) loops behind a swap in a Latin hypercube.
 *
 * Two points trade the values u and v of the column x. `first` and `second` hold their pair terms
 * with all `count` points: squared distances, or products over the columns. `count` is a multiple
 * of LANES, and an entry that must not count holds FAR as a distance and 0 as a product.
 */
#ifndef DS_SWAP_LANES_H
#define DS_SWAP_LANES_H

#include <math.h>

#include "simd.h"

#define LANES 4
#define FAR 1e30

/* Sums are kept in LANES parts, which fit one vector register and fix the order of addition.
 * GCC vectorises the inner loop only if it has not unrolled it first. */
#if defined(__GNUC__) && !defined(__clang__)
#define KEEP_ROLLED _Pragma("GCC unroll 1")
#else
#define KEEP_ROLLED
#endif
#define LANES_OF(j, count)                            \
    for (ptrdiff_t at = 0; at < (count); at += LANES) \
        KEEP_ROLLED for (ptrdiff_t lane = 0, j = at; lane < LANES; lane++, j++)
#define TOTAL(sum) ((sum[0] + sum[2]) + (sum[1] + sum[3]))

#define ROW double *DS_RESTRICT
#define SWAP_PARAMETERS ROW first, ROW second, const ROW x, ptrdiff_t count, double u, double v
#define SWAP_ARGUMENTS first, second, x, count, u, v

#endif
