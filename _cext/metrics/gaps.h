/* Vector loops of the search for the largest gap.
 *
 * Points are stored transposed: coordinate k of point i is points[k * stride + i].
 * Only the first `count` of them are read, and every distance is squared.
 */
#ifndef DS_GAPS_H
#define DS_GAPS_H

#include <math.h>
#include <string.h>

#include "simd.h"

#define GAPS_BLOCK 256

/* The minimum of non-negative values. These are ordered like their bits, and compilers will
 * vectorise a minimum of integers but not one of doubles. */
DS_INLINE double gaps_least(const double *values, ptrdiff_t count) {
    int64_t least = INT64_MAX, bits;
    double value;
    for (ptrdiff_t i = 0; i < count; i++) {
        memcpy(&bits, values + i, sizeof bits);
        least = DS_MIN(least, bits);
    }
    memcpy(&value, &least, sizeof value);
    return value;
}

/* The point nearest to x or, given `half`, the one whose greatest distance to the box x +- half
 * is least. Distances go to `out`. The scan stops once a distance is at most `enough`. */
DS_INLINE ptrdiff_t gaps_nearest_loop(const double *points, ptrdiff_t stride, ptrdiff_t count,
                                      ptrdiff_t d, const double *x, const double *half,
                                      double enough, double *out) {
    double best = HUGE_VAL;
    ptrdiff_t where = 0;
    for (ptrdiff_t start = 0; start < count && best > enough; start += GAPS_BLOCK) {
        ptrdiff_t size = DS_MIN(GAPS_BLOCK, count - start);
        double *DS_RESTRICT sum = out + start;
        for (ptrdiff_t k = 0; k < d; k += 2) {
            /* Two coordinates a pass halve the stores. A last odd one pairs with weight 0. */
            ptrdiff_t next = DS_MIN(k + 1, d - 1);
            const double *DS_RESTRICT p = points + k * stride + start;
            const double *DS_RESTRICT q = points + next * stride + start;
            double xp = x[k], xq = x[next], weight = (double)(next - k);
            double hp = half ? half[k] : 0, hq = half ? half[next] : 0;
            if (k == 0)
                for (ptrdiff_t i = 0; i < size; i++) {
                    double a = fabs(p[i] - xp) + hp, b = fabs(q[i] - xq) + hq;
                    sum[i] = a * a + weight * b * b;
                }
            else if (half || next == k)
                for (ptrdiff_t i = 0; i < size; i++) {
                    double a = fabs(p[i] - xp) + hp, b = fabs(q[i] - xq) + hq;
                    sum[i] += a * a + weight * b * b;
                }
            else
                for (ptrdiff_t i = 0; i < size; i++) {
                    double a = p[i] - xp, b = q[i] - xq;
                    sum[i] += a * a + b * b;
                }
        }
        double least = gaps_least(sum, size);
        if (least < best) best = least, where = start;
    }
    while (where < count - 1 && out[where] != best) where++;
    return where;
}
DS_DISPATCH(ptrdiff_t, gaps_nearest,
            (const double *points, ptrdiff_t stride, ptrdiff_t count, ptrdiff_t d,
             const double *x, const double *half, double enough, double *out),
            (points, stride, count, d, x, half, enough, out))

/* Move to the front the points that may be nearest somewhere in the box middle +- half, and
 * return their number. A point is dropped if it is over `ceiling` from the box, or if the point
 * `*leader` is as near throughout. `*leader` follows its point; `kept` and `moves` are scratch. */
DS_INLINE ptrdiff_t gaps_sift_loop(double *points, ptrdiff_t stride, ptrdiff_t count, ptrdiff_t d,
                                   const double *middle, const double *half, double ceiling,
                                   ptrdiff_t *leader, int64_t *kept, int64_t *moves) {
    double away[GAPS_BLOCK], lead[GAPS_BLOCK];
    ptrdiff_t total = 0, holes = 0, strays = 0, first = *leader;
    for (ptrdiff_t start = 0; start < count; start += GAPS_BLOCK) {
        ptrdiff_t size = DS_MIN(GAPS_BLOCK, count - start);
        for (ptrdiff_t i = 0; i < size; i++) away[i] = lead[i] = 0;
        for (ptrdiff_t k = 0; k < d; k++) {
            const double *DS_RESTRICT p = points + k * stride + start;
            double c = middle[k], h = half[k], own = points[k * stride + first] - c;
            for (ptrdiff_t i = 0; i < size; i++) {
                double offset = p[i] - c, outside = DS_MAX(fabs(offset) - h, 0.0);
                away[i] += outside * outside;
                lead[i] += (offset - own) * (offset + own) - 2 * h * fabs(offset - own);
            }
        }
        for (ptrdiff_t i = 0; i < size; i++) {
            int64_t keep = (away[i] <= ceiling) & (lead[i] < 0);
            kept[start + i] = keep;
            total += keep;
        }
    }
    kept[first] = 1, total++;
    /* Pair each dropped point of the front with a kept one behind, without a branch. */
    int64_t *behind = moves + total + 1;
    for (ptrdiff_t i = 0; i < total; i++) moves[holes] = i, holes += 1 - kept[i];
    for (ptrdiff_t i = total; i < count; i++) behind[strays] = i, strays += kept[i];
    for (ptrdiff_t k = 0; k < d; k++) {
        double *p = points + k * stride;
        for (ptrdiff_t i = 0; i < holes; i++) {
            double value = p[moves[i]];
            p[moves[i]] = p[behind[i]], p[behind[i]] = value;
        }
    }
    for (ptrdiff_t i = 0; first >= total && i < holes; i++)
        if (behind[i] == first) *leader = first = moves[i];
    return total;
}
DS_DISPATCH(ptrdiff_t, gaps_sift,
            (double *points, ptrdiff_t stride, ptrdiff_t count, ptrdiff_t d, const double *middle,
             const double *half, double ceiling, ptrdiff_t *leader, int64_t *kept, int64_t *moves),
            (points, stride, count, d, middle, half, ceiling, leader, kept, moves))

/* Whether moving one coordinate from `from` to `to` makes every distance exceed `floor`. */
DS_INLINE int gaps_clears_loop(const double *coordinate, const double *distances, ptrdiff_t count,
                               double from, double to, double floor) {
    for (ptrdiff_t start = 0; start < count; start += GAPS_BLOCK) {
        ptrdiff_t stop = DS_MIN(start + GAPS_BLOCK, count);
        int64_t blocked = 0;
        for (ptrdiff_t i = start; i < stop; i++)
            blocked += distances[i] + (to - from) * (to + from - 2 * coordinate[i]) <= floor;
        if (blocked) return 0;
    }
    return 1;
}
DS_DISPATCH(int, gaps_clears,
            (const double *coordinate, const double *distances, ptrdiff_t count, double from,
             double to, double floor),
            (coordinate, distances, count, from, to, floor))

/* One Gauss-Jordan pivot on the size x size basis inverse, with `shares` as the pivot column. */
DS_INLINE void gaps_pivot_loop(double *rows, ptrdiff_t size, const double *shares,
                               ptrdiff_t leaving) {
    double *DS_RESTRICT pivot = rows + leaving * size;
    double scale = 1 / shares[leaving];
    for (ptrdiff_t k = 0; k < size; k++) pivot[k] *= scale;
    for (ptrdiff_t r = 0; r < size; r++) {
        double share = shares[r];
        if (r == leaving || share == 0) continue;
        double *DS_RESTRICT row = rows + r * size;
        for (ptrdiff_t k = 0; k < size; k++) row[k] -= share * pivot[k];
    }
}
DS_DISPATCH_VOID(gaps_pivot,
                 (double *rows, ptrdiff_t size, const double *shares, ptrdiff_t leaving),
                 (rows, size, shares, leaving))

#endif
