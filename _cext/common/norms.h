/* Distances from a few points to a packed block of points, and reductions of such a tile. */
#ifndef DS_NORMS_H
#define DS_NORMS_H

#include <float.h>
#include <math.h>

#include "tiles.h"

/* What a tile holds. GUARDED and GEOMETRIC are slower, but neither overflow nor underflow. */
enum ds_measure {
    DS_SUM,      /* the L1 distance */
    DS_SQUARES,  /* the squared L2 distance */
    DS_LARGEST,  /* the L-infinity distance */
    DS_GUARDED,  /* the Lp distance for any p */
    DS_PRODUCT,  /* the product of the absolute coordinate differences */
    DS_GEOMETRIC /* the geometric mean of those differences */
};

/* Raise a row of values in [0, 1] to a power: by squaring if 2 * exponent is an integer. */
DS_INLINE void ds_raise(double *DS_RESTRICT values, double exponent) {
    double result[DS_LANES];
    if (exponent > 4096 || 2 * exponent != (int)(2 * exponent)) {
        DS_EACH_LANE values[lane] = pow(values[lane], exponent);
        return;
    }
    int whole = (int)exponent, bit = 1;
    if (whole == 0) {
        DS_EACH_LANE values[lane] = sqrt(values[lane]);
        return;
    }
    while (2 * bit <= whole) bit *= 2;
    DS_EACH_LANE result[lane] = values[lane];
    while (bit /= 2) {
        if (whole & bit) DS_EACH_LANE result[lane] *= result[lane] * values[lane];
        else DS_EACH_LANE result[lane] *= result[lane];
    }
    if (whole != exponent) DS_EACH_LANE result[lane] *= sqrt(values[lane]);
    DS_EACH_LANE values[lane] = result[lane];
}

/* Reduce the coordinate differences of `point` and each point of `block` into `total`, from `start`. */
#define DS_FOLD(start, step)                                         \
    DS_EACH_LANE total[lane] = start;                                \
    for (ptrdiff_t k = 0; k < d; k++) DS_EACH_LANE {                 \
        double gap = point[k] - block[k * DS_LANES + lane];          \
        total[lane] = step;                                          \
    }

DS_INLINE void ds_guarded_row(const double *point, const double *block, ptrdiff_t d, double p,
                              double *DS_RESTRICT out) {
    double total[DS_LANES], unit[DS_LANES], terms[DS_LANES], sum[DS_LANES] = {0};
    DS_FOLD(0, DS_MAX(total[lane], fabs(gap)))
    DS_EACH_LANE unit[lane] = total[lane] > 0 ? DS_MIN(total[lane], DBL_MAX) : 1;
    for (ptrdiff_t k = 0; k < d; k++) {
        DS_EACH_LANE terms[lane] = fabs(point[k] - block[k * DS_LANES + lane]) / unit[lane];
        ds_raise(terms, p);
        DS_EACH_LANE sum[lane] += terms[lane];
    }
    DS_EACH_LANE out[lane] = total[lane] * pow(sum[lane], 1 / p);
}

#define DS_FOLD_ROWS(start, step, result)                      \
    for (ptrdiff_t row = 0; row < rows; row++, point += d) {   \
        double total[DS_LANES];                                \
        DS_FOLD(start, step)                                   \
        DS_EACH_LANE tile[row * DS_LANES + lane] = result;     \
    }                                                          \
    break

/* tile[row][lane]: the measure between row `row` of the (rows, d) points and a block's point. */
DS_INLINE void ds_measure_tile_loop(const double *DS_RESTRICT point, ptrdiff_t rows,
                                    const double *DS_RESTRICT block, ptrdiff_t d, int measure,
                                    double p, double *DS_RESTRICT tile) {
    switch (measure) {
    case DS_SUM: DS_FOLD_ROWS(0, total[lane] + fabs(gap), total[lane]);
    case DS_SQUARES: DS_FOLD_ROWS(0, total[lane] + gap * gap, total[lane]);
    case DS_LARGEST: DS_FOLD_ROWS(0, DS_MAX(total[lane], fabs(gap)), total[lane]);
    case DS_PRODUCT: DS_FOLD_ROWS(1, total[lane] * gap, fabs(total[lane]));
    case DS_GEOMETRIC: DS_FOLD_ROWS(0, total[lane] + log(fabs(gap)), exp(total[lane] / d));
    default:
        for (ptrdiff_t row = 0; row < rows; row++)
            ds_guarded_row(point + row * d, block, d, p, tile + row * DS_LANES);
    }
}
DS_DISPATCH_VOID(ds_measure_tile,
                 (const double *points, ptrdiff_t rows, const double *block, ptrdiff_t d,
                  int measure, double p, double *tile),
                 (points, rows, block, d, measure, p, tile))

/* Lower each of `least` to the smallest value in its lane of the tile. */
DS_INLINE void ds_lane_minima_loop(const double *DS_RESTRICT tile, ptrdiff_t rows,
                                   double *DS_RESTRICT least) {
    for (ptrdiff_t row = 0; row < rows; row++)
        DS_EACH_LANE least[lane] = DS_MIN(least[lane], tile[row * DS_LANES + lane]);
}
DS_DISPATCH_VOID(ds_lane_minima, (const double *tile, ptrdiff_t rows, double *least),
                 (tile, rows, least))

/* The sum over the tile of (least / value)^exponent. Ratios are kept above `negligible`, because
 * arithmetic on subnormal numbers is very slow on some processors. */
DS_INLINE double ds_power_sum_loop(const double *DS_RESTRICT tile, ptrdiff_t rows, double least,
                                   double exponent, double negligible) {
    double sums[DS_LANES] = {0}, ratios[DS_LANES], sum = 0;
    for (ptrdiff_t row = 0; row < rows; row++) {
        DS_EACH_LANE ratios[lane] = DS_MAX(least / tile[row * DS_LANES + lane], negligible);
        ds_raise(ratios, exponent);
        DS_EACH_LANE sums[lane] += ratios[lane];
    }
    DS_EACH_LANE sum += sums[lane];
    return sum;
}
DS_DISPATCH(double, ds_power_sum,
            (const double *tile, ptrdiff_t rows, double least, double exponent, double negligible),
            (tile, rows, least, exponent, negligible))

#endif
