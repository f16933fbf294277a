/* The distances behind the energy distance, from one point to packed blocks. */
#ifndef DS_ENERGY_H
#define DS_ENERGY_H

#include <math.h>

#include "tiles.h"

/* Euclidean distances, plus `fine` times the squared distance in the first `flags` coordinates. */
typedef struct {
    ptrdiff_t d, flags;
    double fine;
} ds_metric;

#define DS_ADD_SQUARES(first, stop)                              \
    for (ptrdiff_t k = first; k < stop; k++) {                   \
        DS_KEEP_LOOP;                                            \
        DS_EACH_LANE {                                           \
            double step = point[k] - block[k * DS_LANES + lane]; \
            total[lane] += step * step;                          \
        }                                                        \
    }

/* Add to each sum `weight` times the distance from the point to that row of the block. */
DS_INLINE void ds_add_row(const double *DS_RESTRICT point, const double *DS_RESTRICT block,
                          ds_metric metric, double weight, double *DS_RESTRICT sums) {
    double total[DS_LANES];
    DS_EACH_LANE total[lane] = 0;
    if (metric.flags) {
        DS_ADD_SQUARES(0, metric.flags)
        DS_EACH_LANE sums[lane] += weight * metric.fine * total[lane];
    }
    DS_ADD_SQUARES(metric.flags, metric.d)
    DS_EACH_LANE sums[lane] += weight * sqrt(total[lane]);
}

/* Many points against one block. */
DS_INLINE void ds_add_points_loop(const double *points, ptrdiff_t count, const double *block,
                                  ds_metric metric, double weight, double *DS_RESTRICT sums) {
    double part[DS_LANES] = {0};
    for (; count > 0; count--, points += metric.d) ds_add_row(points, block, metric, 1, part);
    DS_EACH_LANE sums[lane] += weight * part[lane];
}
DS_DISPATCH_VOID(ds_add_points,
                 (const double *points, ptrdiff_t count, const double *block, ds_metric metric,
                  double weight, double *sums),
                 (points, count, block, metric, weight, sums))

/* One point against many blocks. */
DS_INLINE void ds_add_point_loop(const double *point, const double *packed, ptrdiff_t blocks,
                                 ds_metric metric, double weight, double *DS_RESTRICT sums) {
    for (; blocks > 0; blocks--, packed += metric.d * DS_LANES, sums += DS_LANES)
        ds_add_row(point, packed, metric, weight, sums);
}
DS_DISPATCH_VOID(ds_add_point,
                 (const double *point, const double *packed, ptrdiff_t blocks, ds_metric metric,
                  double weight, double *sums),
                 (point, packed, blocks, metric, weight, sums))

#define DS_NOISY_COST(i) (costs[i] + bars[i] + temperature * noise[i])

/* The index that minimises DS_NOISY_COST. `size` is a multiple of the block size. */
DS_INLINE ptrdiff_t ds_cheapest_loop(const double *costs, const double *bars, const double *noise,
                                     double temperature, ptrdiff_t size) {
    double least[DS_LANES];
    int best = 0;
    DS_EACH_LANE least[lane] = INFINITY;
    for (ptrdiff_t at = 0; at < size; at += DS_LANES) {
        DS_KEEP_LOOP;
        DS_EACH_LANE least[lane] = DS_MIN(DS_NOISY_COST(at + lane), least[lane]);
    }
    DS_EACH_LANE best = least[lane] < least[best] ? lane : best;
    ptrdiff_t at = best;
    while (at + DS_LANES < size && DS_NOISY_COST(at) > least[best]) at += DS_LANES;
    return at;
}
DS_DISPATCH(ptrdiff_t, ds_cheapest,
            (const double *costs, const double *bars, const double *noise, double temperature,
             ptrdiff_t size),
            (costs, bars, noise, temperature, size))

#endif
