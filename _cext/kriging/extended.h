/* A weighted sum of correlations in double-double arithmetic (Dekker, 1971).
 *
 * The weights of a smooth fit are large and of both signs, so in plain doubles the sum jitters
 * from point to point by more than a finite difference can bear.
 */
#ifndef DS_EXTENDED_H
#define DS_EXTENDED_H

#include "correlations.h"

typedef struct {
    double high, low; /* the number is their sum */
} ds_pair;

DS_INLINE ds_pair ds_single(double a) { return (ds_pair){a, 0}; }

DS_INLINE ds_pair ds_exact_sum(double a, double b) {
    double sum = a + b, part = sum - a;
    return (ds_pair){sum, (a - (sum - part)) + (b - part)};
}

/* The leading 26 bits, whose products are exact. */
DS_INLINE double ds_leading(double a) {
    double spread = 134217729.0 * a;
    return spread - (spread - a);
}

DS_INLINE ds_pair ds_plus(ds_pair a, ds_pair b) {
    ds_pair sum = ds_exact_sum(a.high, b.high);
    return ds_exact_sum(sum.high, sum.low + (a.low + b.low));
}

DS_INLINE ds_pair ds_times(ds_pair a, ds_pair b) {
    double product = a.high * b.high, a1 = ds_leading(a.high), b1 = ds_leading(b.high);
    double a2 = a.high - a1, b2 = b.high - b1;
    double lost = ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
    return (ds_pair){product, lost + (a.high * b.low + a.low * b.high)};
}

DS_INLINE ds_pair ds_scaled(ds_pair a, double power_of_two) {
    return (ds_pair){a.high * power_of_two, a.low * power_of_two};
}

/* One Newton step from the plain square root. */
DS_INLINE ds_pair ds_pair_root(ds_pair a) {
    double root = sqrt(a.high);
    ds_pair square = ds_times(ds_single(root), ds_single(root));
    return (ds_pair){root, ((a.high - square.high) - square.low + a.low) / (2 * root + 1e-300)};
}

/* exp(-x) = 2^-k exp(r)^256, where r is so small that only two terms need both parts. */
DS_INLINE ds_pair ds_pair_decay(ds_pair x) {
    double rounded = x.high * DS_LOG2_E + DS_ROUNDER, k = rounded - DS_ROUNDER;
    ds_pair r = ds_plus(ds_exact_sum(k * DS_LN2_HIGH, -x.high), ds_single(k * DS_LN2_LOW - x.low));
    r = ds_scaled(r, 1. / 256);
    double h = r.high;
    double tail = 1. / 6 + h * (1. / 24 + h * (1. / 120 + h * (1. / 720 + h * (1. / 5040))));
    ds_pair e = ds_plus(r, ds_times(ds_times(r, r), ds_exact_sum(0.5, h * tail)));
    e = ds_plus(ds_single(1), e);
    e = ds_times(e, e), e = ds_times(e, e), e = ds_times(e, e), e = ds_times(e, e);
    e = ds_times(e, e), e = ds_times(e, e), e = ds_times(e, e), e = ds_times(e, e);
    return ds_scaled(e, ds_halvings(rounded));
}

DS_INLINE ds_pair ds_capped(ds_pair x) {
    double low = x.high < DS_LARGEST_EXPONENT ? x.low : 0;
    return (ds_pair){DS_MIN(x.high, DS_LARGEST_EXPONENT), low};
}

#define DS_LOAD(name) ((ds_pair){name##_high[lane], name##_low[lane]})
#define DS_STORE(name, value)                                     \
    {                                                             \
        ds_pair stored = value;                                   \
        name##_high[lane] = stored.high, name##_low[lane] = stored.low; \
    }
#define DS_PAIRS(name) double name##_high[DS_LANES] = {0}, name##_low[DS_LANES] = {0}

/* The sum of the weights times the correlations that ds_correlate rounds. */
DS_INLINE void ds_extended_sum_loop(const ds_runs *runs, const double *point,
                                    const double *weights, double *out) {
    const ds_pair one = ds_single(1), twice_nu = ds_single(runs->twice_nu);
    const int is_9 = runs->twice_nu == 9; /* the coefficients are rounded as in ds_profile */
    const ds_pair c2 = ds_single(is_9 ? 3. / 7 : runs->twice_nu == 5 ? 1. / 3 : 0);
    const ds_pair c3 = ds_single(is_9 ? 2. / 21 : 0), c4 = ds_single(is_9 ? 1. / 105 : 0);
    ds_pair sum = ds_single(0);
    for (ptrdiff_t at = 0; at < runs->blocks; at++, weights += DS_LANES) {
        const double *block = runs->packed + at * runs->stride * DS_LANES;
        DS_PAIRS(total);
        for (ptrdiff_t v = 0, column = 0; column < runs->columns; v++) {
            DS_PAIRS(q);
            DS_PAIRS(k);
            for (; column < (runs->sizes ? runs->ends[v] : runs->columns); column++) {
                DS_EACH_LANE {
                    ds_pair step = ds_exact_sum(point[column], -block[column * DS_LANES + lane]);
                    DS_STORE(q, ds_plus(DS_LOAD(q), ds_times(step, step)));
                }
            }
            if (runs->twice_nu == 0) {
                DS_EACH_LANE DS_STORE(k, ds_pair_decay(ds_capped(ds_scaled(DS_LOAD(q), 0.5))));
            } else {
                DS_EACH_LANE {
                    ds_pair s = ds_capped(ds_pair_root(ds_times(twice_nu, DS_LOAD(q))));
                    ds_pair rise = ds_plus(c2, ds_times(s, ds_plus(c3, ds_times(s, c4))));
                    rise = ds_plus(one, ds_times(s, ds_plus(one, ds_times(s, rise))));
                    DS_STORE(k, ds_times(rise, ds_pair_decay(s)));
                }
            }
            const ds_pair size = ds_single(runs->sizes ? runs->sizes[v] : 1);
            DS_EACH_LANE {
                ds_pair term = ds_times(ds_times(size, DS_LOAD(k)), ds_plus(one, DS_LOAD(total)));
                DS_STORE(total, ds_plus(DS_LOAD(total), term));
            }
        }
        DS_EACH_LANE sum = ds_plus(sum, ds_times(ds_single(weights[lane]), DS_LOAD(total)));
    }
    *out = sum.high / runs->whole;
}
DS_DISPATCH_WIDE(ds_extended_sum,
                 (const ds_runs *runs, const double *point, const double *weights, double *out),
                 (runs, point, weights, out))

#endif
