/* Distances from one point to consecutive packed blocks. */
#ifndef DS_SUBSETS_DISTANCES_H
#define DS_SUBSETS_DISTANCES_H

#include "norms.h"

/* Store the distances, taking the square root if the measure is a sum of squares. */
DS_INLINE void ds_distances_loop(const double *point, const double *packed, ptrdiff_t blocks,
                                 ptrdiff_t d, int measure, double p, double *DS_RESTRICT out) {
    for (; blocks > 0; blocks--, packed += d * DS_LANES, out += DS_LANES) {
        ds_measure_tile_loop(point, 1, packed, d, measure, p, out);
        if (measure == DS_SQUARES) DS_EACH_LANE out[lane] = sqrt(out[lane]);
    }
}
DS_DISPATCH_VOID(ds_distances,
                 (const double *point, const double *packed, ptrdiff_t blocks, ptrdiff_t d,
                  int measure, double p, double *out),
                 (point, packed, blocks, d, measure, p, out))

/* The largest measure from the point to a row of the blocks. */
DS_INLINE double ds_farthest_loop(const double *point, const double *packed, ptrdiff_t blocks,
                                  ptrdiff_t d, int measure, double p) {
    double row[DS_LANES], most[DS_LANES] = {0}, farthest = 0;
    for (; blocks > 0; blocks--, packed += d * DS_LANES) {
        ds_measure_tile_loop(point, 1, packed, d, measure, p, row);
        DS_EACH_LANE most[lane] = DS_MAX(most[lane], row[lane]);
    }
    DS_EACH_LANE farthest = DS_MAX(farthest, most[lane]);
    return farthest;
}
DS_DISPATCH(double, ds_farthest,
            (const double *point, const double *packed, ptrdiff_t blocks, ptrdiff_t d, int measure,
             double p),
            (point, packed, blocks, d, measure, p))

/* Lower each gap to the least measure from centres[slots[0 .. count - 1]]. Unless `owners` is NULL,
 * it gets the slot of the centre that lowered the gap. */
DS_INLINE void ds_claim_loop(const double *centres, const int64_t *slots, ptrdiff_t count,
                             const double *packed, ptrdiff_t blocks, ptrdiff_t d, int measure,
                             double p, double *DS_RESTRICT gaps, int64_t *DS_RESTRICT owners) {
    double row[DS_LANES];
    for (ptrdiff_t at = 0; at < blocks * DS_LANES; at += DS_LANES)
        for (ptrdiff_t j = 0; j < count; j++) {
            int64_t slot = slots[j];
            ds_measure_tile_loop(centres + slot * d, 1, packed + at * d, d, measure, p, row);
            if (owners)
                DS_EACH_LANE owners[at + lane] =
                    row[lane] < gaps[at + lane] ? slot : owners[at + lane];
            DS_EACH_LANE gaps[at + lane] = DS_MIN(row[lane], gaps[at + lane]);
        }
}
DS_DISPATCH_VOID(ds_claim,
                 (const double *centres, const int64_t *slots, ptrdiff_t count,
                  const double *packed, ptrdiff_t blocks, ptrdiff_t d, int measure, double p,
                  double *gaps, int64_t *owners),
                 (centres, slots, count, packed, blocks, d, measure, p, gaps, owners))

#endif
