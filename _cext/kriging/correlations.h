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
    ptrdiff_t stride; /* values for each run or point: `columns`, or thrice that if factored */
    int twice_nu; /* 3, 5 or 9 for Matern's correlations, and 0 for the Gaussian one */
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

/* exp(-x) = 2^-k exp(r) for |x| <= 700, by Taylor's series in |r| <= ln(2) / 2. */
DS_INLINE double ds_decay(double x) {
    double rounded = x * DS_LOG2_E + DS_ROUNDER, k = rounded - DS_ROUNDER;
    double r = (k * DS_LN2_HIGH - x) + k * DS_LN2_LOW, r2 = r * r, r4 = r2 * r2;
    double low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    double middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    double high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600);
    return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * ds_halvings(rounded);
}

#define DS_LARGEST_FACTORED 230.0 /* of a run's exponent; a point's is cut off 70 further out */

DS_INLINE double ds_exponent(const ds_runs *runs, double x) {
    const double a = sqrt(runs->twice_nu) * x, most = DS_LARGEST_FACTORED + DS_LARGEST_EXPONENT;
    return a > most ? most : a < -most ? -most : a;
}

/* Matern's correlation in one column needs exp(-|a - b|), the lesser of exp(a) exp(-b) and
 * exp(-a) exp(b). So a factored point has its columns, then their exp(a), then their exp(-a). */
DS_INLINE void ds_factor(const ds_runs *runs, const double *point, double *DS_RESTRICT out) {
    for (ptrdiff_t column = 0, count = runs->columns; column < count; column++) {
        double fall = ds_decay(ds_exponent(runs, point[column]));
        out[column] = point[column], out[count + column] = 1 / fall, out[2 * count + column] = fall;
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

/* k and its steepness for a block, by the distance in the columns from first to stop - 1. */
DS_INLINE void ds_profile(const ds_runs *runs, const double *DS_RESTRICT point,
                          const double *DS_RESTRICT block, ptrdiff_t first, ptrdiff_t stop,
                          double *DS_RESTRICT k, double *DS_RESTRICT steepness) {
    const int twice_nu = runs->twice_nu;
    double s[DS_LANES], decay[DS_LANES], rate = sqrt(twice_nu);
    if (twice_nu == 0) {
        ds_squares(point, block, first, stop, s);
        DS_EACH_LANE
            steepness[lane] = k[lane] = ds_decay(DS_MIN(0.5 * s[lane], DS_LARGEST_EXPONENT));
        return;
    }
    if (stop == first + 1 && runs->stride > runs->columns) {
        const double *x = block + first * DS_LANES, *rises = x + runs->columns * DS_LANES;
        const double *falls = rises + runs->columns * DS_LANES;
        const double a = ds_exponent(runs, point[first]);
        const double rise = point[first + runs->columns], fall = point[first + 2 * runs->columns];
        DS_EACH_LANE {
            double up = rise * falls[lane], down = fall * rises[lane];
            s[lane] = fabs(a - rate * x[lane]), decay[lane] = DS_MIN(up, down);
        }
    } else {
        ds_squares(point, block, first, stop, s);
        DS_EACH_LANE s[lane] = DS_MIN(sqrt(twice_nu * s[lane]), DS_LARGEST_EXPONENT);
        DS_EACH_LANE decay[lane] = ds_decay(s[lane]);
    }
#define DS_MATERN(polynomial, of_steepness)                                                  \
    DS_EACH_LANE {                                                                           \
        double t = s[lane];                                                                  \
        k[lane] = (polynomial) * decay[lane], steepness[lane] = (of_steepness) * decay[lane]; \
    }
    if (twice_nu == 3) {
        DS_MATERN(1 + t, 3)
    } else if (twice_nu == 5) {
        DS_MATERN(1 + t * (1 + t * (1. / 3)), (5. / 3) * (1 + t))
    } else {
        DS_MATERN(1 + t * (1 + t * (3. / 7 + t * (2. / 21 + t * (1. / 105)))),
                  (9. / 7) * (1 + t * (1 + t * (2. / 5 + t * (1. / 15)))))
    }
}

/* The correlations of the point with the runs of the first `blocks` blocks. */
DS_INLINE void ds_correlate_loop(const ds_runs *runs, const double *point, ptrdiff_t blocks,
                                 double *DS_RESTRICT out) {
    double k[DS_LANES], unused[DS_LANES], total[DS_LANES];
    for (ptrdiff_t at = 0; at < blocks; at++, out += DS_LANES) {
        const double *block = runs->packed + at * runs->stride * DS_LANES;
        if (!runs->sizes) {
            ds_profile(runs, point, block, 0, runs->columns, out, unused);
            continue;
        }
        /* The product less 1 grows by a factor at a time: a final subtraction would lose digits. */
        DS_EACH_LANE total[lane] = 0;
        for (ptrdiff_t v = 0, first = 0; v < runs->variables; first = runs->ends[v++]) {
            double size = runs->sizes[v];
            ds_profile(runs, point, block, first, runs->ends[v], k, unused);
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
    double k[DS_LANES], steepness[DS_LANES], total[DS_LANES];
    ptrdiff_t width = runs->blocks * DS_LANES, groups = runs->sizes ? runs->variables : 1;
    for (ptrdiff_t at = 0; at < runs->blocks; at++, out += DS_LANES) {
        const double *block = runs->packed + at * runs->stride * DS_LANES;
        DS_EACH_LANE total[lane] = 0;
        for (ptrdiff_t v = 0, column = 0; v < groups; v++) {
            ptrdiff_t stop = runs->sizes ? runs->ends[v] : runs->columns;
            ds_profile(runs, point, block, column, stop, k, steepness);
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
        ds_squares(point, runs->packed + at * runs->stride * DS_LANES, 0, runs->columns, q);
        DS_EACH_LANE {
            double square = DS_MIN(q[lane] + 1e-30, 1e30);
            out[lane] = 1 / (square * square * square);
        }
    }
}
DS_DISPATCH_WIDE(ds_shepard, (const ds_runs *runs, const double *point, double *out),
                 (runs, point, out))

#endif
