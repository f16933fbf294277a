/* Vector loops of the free designs. Sites are stored one row a coordinate, `stride` apart. */
#ifndef DS_SITE_LOOPS_H
#define DS_SITE_LOOPS_H

#include "simd.h"

/* out[i] = squared distance from `place` to site i. Its coordinates are `step` apart. */
DS_INLINE void ds_reach_loop(const double *DS_RESTRICT sites, ptrdiff_t stride, ptrdiff_t count,
                             ptrdiff_t d, const double *place, ptrdiff_t step,
                             double *DS_RESTRICT out) {
    const double first = d % 2 ? place[0] : 0;
    for (ptrdiff_t i = 0; i < count; i++)
        out[i] = d % 2 ? (sites[i] - first) * (sites[i] - first) : 0;
    for (ptrdiff_t k = d % 2; k < d; k += 2) {
        const double *a = sites + k * stride, *b = a + stride;
        const double x = place[k * step], y = place[(k + 1) * step];
        for (ptrdiff_t i = 0; i < count; i++)
            out[i] += (a[i] - x) * (a[i] - x) + (b[i] - y) * (b[i] - y);
    }
}
DS_DISPATCH_VOID(ds_reach,
                 (const double *sites, ptrdiff_t stride, ptrdiff_t count, ptrdiff_t d,
                  const double *place, ptrdiff_t step, double *out),
                 (sites, stride, count, d, place, step, out))

/* The first index from `start` on whose value is at most `limit`, or `count`. */
DS_INLINE ptrdiff_t ds_next_within_loop(const double *values, ptrdiff_t start, ptrdiff_t count,
                                        double limit) {
    for (; start + 32 <= count; start += 32) {
        int64_t hits = 0;
        for (int i = 0; i < 32; i++) hits += values[start + i] <= limit;
        if (hits) break;
    }
    while (start < count && !(values[start] <= limit)) start++;
    return start;
}
DS_DISPATCH(ptrdiff_t, ds_next_within,
            (const double *values, ptrdiff_t start, ptrdiff_t count, double limit),
            (values, start, count, limit))

/* The squared distances after one coordinate of the place moves from `was` to `now`. */
DS_INLINE void ds_slide_loop(const double *DS_RESTRICT row, ptrdiff_t count, double was, double now,
                             const double *DS_RESTRICT before, double *DS_RESTRICT after) {
    for (ptrdiff_t i = 0; i < count; i++)
        after[i] = before[i] + (now - was) * (now + was - 2 * row[i]);
}
DS_DISPATCH_VOID(ds_slide,
                 (const double *row, ptrdiff_t count, double was, double now, const double *before,
                  double *after),
                 (row, count, was, now, before, after))

DS_INLINE double ds_inner_loop(const double *a, const double *b, ptrdiff_t count) {
    double sums[8] = {0}, total = 0;
    ptrdiff_t i = 0;
    for (; i + 8 <= count; i += 8)
        for (int k = 0; k < 8; k++) sums[k] += a[i + k] * b[i + k];
    for (; i < count; i++) total += a[i] * b[i];
    for (int k = 0; k < 8; k++) total += sums[k];
    return total;
}
DS_DISPATCH(double, ds_inner, (const double *a, const double *b, ptrdiff_t count), (a, b, count))

/* y += factor * x */
DS_INLINE void ds_add_scaled_loop(double *DS_RESTRICT y, double factor, const double *DS_RESTRICT x,
                                  ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) y[i] += factor * x[i];
}
DS_DISPATCH_VOID(ds_add_scaled, (double *y, double factor, const double *x, ptrdiff_t count),
                 (y, factor, x, count))

#endif
