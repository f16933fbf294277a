/* Correlations between one point and all the runs, and their derivatives.
 *
 * Coordinates are already divided by their length scales. With q the squared distance, the radial
 * correlation is k(q). The ANOVA correlation has a q and a size g for each variable, and is
 * (prod(1 + g k(q)) - 1) / (prod(1 + g) - 1). The steepness of k is -2 dk/dq.
 */
#ifndef DS_CORRELATIONS_H
#define DS_CORRELATIONS_H

#include <math.h>
#include <string.h>

#include "tiles.h"

typedef struct {
    const double *packed; /* blocks of DS_LANES runs, each block a column at a time */
    const int64_t *ends;  /* for each variable, one past its last column */
    const double *sizes;  /* g for each variable, or NULL for the radial correlation */
    double whole;         /* prod(1 + g) - 1 */
    ptrdiff_t blocks, columns, variables;
    int twice_nu; /* 3 or 5 for Matern's correlations, and 0 for the Gaussian one */
} ds_runs;

#define DS_LARGEST_EXPONENT 70.0 /* beyond it, products would reach the slow subnormal numbers */
#define DS_ROUNDER 6755399441055744.0 /* adding 1.5 * 2^52 leaves an integer in the low bits */
#define DS_LOG2_E 1.4426950408889634
#define DS_LN2_HIGH 0.6931471806019545 /* 32 bits, so that small multiples are exact */
#define DS_LN2_LOW -4.2009150726810846e-11

/* 2^-k, where `rounded` is k + DS_ROUNDER. */
DS_INLINE double ds_halvings(double rounded) {
    uint64_t bits;
    memcpy(&bits, &rounded, 8);
    bits = (1023 - bits) << 52;
    memcpy(&rounded, &bits, 8);
    return rounded;
}

/* exp(-x) = 2^-k exp(r) for x >= 0, by Taylor's series in |r| <= ln(2) / 2. */
DS_INLINE double ds_decay(double x) {
    x = DS_MIN(x, DS_LARGEST_EXPONENT);
    double rounded = x * DS_LOG2_E + DS_ROUNDER, k = rounded - DS_ROUNDER;
    double r = (k * DS_LN2_HIGH - x) + k * DS_LN2_LOW, r2 = r * r, r4 = r2 * r2;
    double low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    double middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    double high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600);
    return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * ds_halvings(rounded);
}

/* k(q) and its steepness, for a block. */
DS_INLINE void ds_profile(int twice_nu, const double *DS_RESTRICT q, double *DS_RESTRICT k,
                          double *DS_RESTRICT steepness) {
    double s[DS_LANES];
    if (twice_nu == 0) {
        DS_EACH_LANE steepness[lane] = k[lane] = ds_decay(0.5 * q[lane]);
        return;
    }
    DS_EACH_LANE s[lane] = DS_MIN(sqrt(twice_nu * q[lane]), DS_LARGEST_EXPONENT);
    if (twice_nu == 3) {
        DS_EACH_LANE {
            double fall = ds_decay(s[lane]);
            k[lane] = (1 + s[lane]) * fall, steepness[lane] = 3 * fall;
        }
    } else {
        DS_EACH_LANE {
            double fall = ds_decay(s[lane]);
            k[lane] = (1 + s[lane] + s[lane] * s[lane] * (1. / 3)) * fall;
            steepness[lane] = (5. / 3) * (1 + s[lane]) * fall;
        }
    }
}

/* The squared distances from the point to a block, in the columns from first to stop - 1. */
DS_INLINE void ds_squares(const double *DS_RESTRICT point, const double *DS_RESTRICT block,
                          ptrdiff_t first, ptrdiff_t stop, double *DS_RESTRICT q) {
    DS_EACH_LANE {
        double step = point[first] - block[first * DS_LANES + lane];
        q[lane] = step * step;
    }
    for (ptrdiff_t column = first + 1; column < stop; column++) {
        DS_KEEP_LOOP;
        DS_EACH_LANE {
            double step = point[column] - block[column * DS_LANES + lane];
            q[lane] += step * step;
        }
    }
}

/* The correlations of the point with the runs of the first `blocks` blocks. */
DS_INLINE void ds_correlate_loop(const ds_runs *runs, const double *point, ptrdiff_t blocks,
                                 double *DS_RESTRICT out) {
    double q[DS_LANES], k[DS_LANES], unused[DS_LANES], total[DS_LANES];
    for (ptrdiff_t at = 0; at < blocks; at++, out += DS_LANES) {
        const double *block = runs->packed + at * runs->columns * DS_LANES;
        if (!runs->sizes) {
            ds_squares(point, block, 0, runs->columns, q);
            ds_profile(runs->twice_nu, q, out, unused);
            continue;
        }
        /* The product less 1 grows by a factor at a time: a final subtraction would lose digits. */
        DS_EACH_LANE total[lane] = 0;
        for (ptrdiff_t v = 0, first = 0; v < runs->variables; first = runs->ends[v++]) {
            double size = runs->sizes[v];
            ds_squares(point, block, first, runs->ends[v], q);
            ds_profile(runs->twice_nu, q, k, unused);
            DS_EACH_LANE total[lane] += size * k[lane] * (1 + total[lane]);
        }
        double scale = 1 / runs->whole;
        DS_EACH_LANE out[lane] = total[lane] * scale;
    }
}
DS_DISPATCH_WIDE(ds_correlate,
                 (const ds_runs *runs, const double *point, ptrdiff_t blocks, double *out),
                 (runs, point, blocks, out))

/* The derivatives of the point's correlations: a row for each of its coordinates, and then one
 * for the logarithm of each size. A row has DS_LANES entries for each block. */
DS_INLINE void ds_derivatives_loop(const ds_runs *runs, const double *point,
                                   double *DS_RESTRICT out) {
    double q[DS_LANES], k[DS_LANES], steepness[DS_LANES], total[DS_LANES];
    ptrdiff_t width = runs->blocks * DS_LANES, groups = runs->sizes ? runs->variables : 1;
    for (ptrdiff_t at = 0; at < runs->blocks; at++, out += DS_LANES) {
        const double *block = runs->packed + at * runs->columns * DS_LANES;
        DS_EACH_LANE total[lane] = 0;
        for (ptrdiff_t v = 0, column = 0; v < groups; v++) {
            ptrdiff_t stop = runs->sizes ? runs->ends[v] : runs->columns;
            ds_squares(point, block, column, stop, q);
            ds_profile(runs->twice_nu, q, k, steepness);
            if (runs->sizes) { /* first the derivatives of log(1 + g k) */
                double size = runs->sizes[v], *row = out + (runs->columns + v) * width;
                DS_EACH_LANE {
                    double rate = size / (1 + size * k[lane]);
                    total[lane] += size * k[lane] * (1 + total[lane]);
                    steepness[lane] *= rate, row[lane] = rate * k[lane];
                }
            }
            for (; column < stop; column++) {
                double *row = out + column * width, x = point[column];
                DS_EACH_LANE row[lane] = (block[column * DS_LANES + lane] - x) * steepness[lane];
            }
        }
        if (!runs->sizes) continue;
        double scale = 1 / runs->whole;
        DS_EACH_LANE k[lane] = (1 + total[lane]) * scale;
        for (ptrdiff_t column = 0; column < runs->columns; column++)
            DS_EACH_LANE out[column * width + lane] *= k[lane];
        for (ptrdiff_t v = 0; v < runs->variables; v++) {
            double size = runs->sizes[v], *row = out + (runs->columns + v) * width;
            double of_whole = size / (1 + size) * (1 + scale) * scale;
            DS_EACH_LANE row[lane] = row[lane] * k[lane] - total[lane] * of_whole;
        }
    }
}
DS_DISPATCH_WIDE(ds_derivatives, (const ds_runs *runs, const double *point, double *out),
                 (runs, point, out))

DS_INLINE double ds_lane_sum(const double *sums) {
    double part[8];
    for (int i = 0; i < 8; i++) part[i] = (sums[i] + sums[i + 8]) + (sums[i + 16] + sums[i + 24]);
    return ((part[0] + part[4]) + (part[2] + part[6])) + ((part[1] + part[5]) + (part[3] + part[7]));
}

/* The inner product of two rows of whole blocks. */
DS_INLINE void ds_inner_loop(const double *a, const double *b, ptrdiff_t blocks, double *out) {
    double sums[DS_LANES];
    DS_EACH_LANE sums[lane] = a[lane] * b[lane];
    while (--blocks) {
        a += DS_LANES, b += DS_LANES;
        DS_KEEP_LOOP;
        DS_EACH_LANE sums[lane] += a[lane] * b[lane];
    }
    *out = ds_lane_sum(sums);
}
DS_DISPATCH_WIDE(ds_inner, (const double *a, const double *b, ptrdiff_t blocks, double *out),
                 (a, b, blocks, out))

/* Shepard's weights of the runs, 1 / distance^6, which stay finite at a run and far from all. */
DS_INLINE void ds_shepard_loop(const ds_runs *runs, const double *point, double *DS_RESTRICT out) {
    double q[DS_LANES];
    for (ptrdiff_t at = 0; at < runs->blocks; at++, out += DS_LANES) {
        ds_squares(point, runs->packed + at * runs->columns * DS_LANES, 0, runs->columns, q);
        DS_EACH_LANE {
            double square = DS_MIN(q[lane] + 1e-30, 1e30);
            out[lane] = 1 / (square * square * square);
        }
    }
}
DS_DISPATCH_WIDE(ds_shepard, (const ds_runs *runs, const double *point, double *out),
                 (runs, point, out))

#endif
