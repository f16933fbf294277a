/* The double sum of an L2 discrepancy over one tile: for each lane, the sum over the rows of a
 * product with one factor a column. `block` is packed as tiles.pxd describes. */
#ifndef DS_DISCREPANCY_H
#define DS_DISCREPANCY_H

#include <math.h>
#include <string.h>

#include "tiles.h"

#define DS_SUM_PRODUCTS(prepare, factor)                    \
    double total[DS_LANES] = {0};                           \
    for (ptrdiff_t row = 0; row < rows; row++) {            \
        double product[DS_LANES];                           \
        DS_EACH_LANE product[lane] = 1;                     \
        for (ptrdiff_t k = 0; k < columns; k++) {           \
            const double *mine = own + 2 * k * DS_LANES + row; \
            const double *theirs = block + 2 * k * DS_LANES; \
            DS_KEEP_LOOP;                                   \
            prepare;                                        \
            DS_EACH_LANE product[lane] *= factor;           \
        }                                                   \
        DS_EACH_LANE total[lane] += product[lane];          \
    }                                                       \
    DS_EACH_LANE sums[lane] = total[lane]

#define DS_PRODUCT_PARAMETERS                                                               \
    (const double *DS_RESTRICT own, ptrdiff_t rows, const double *DS_RESTRICT block,        \
     ptrdiff_t columns, const double *DS_RESTRICT vertex, double *DS_RESTRICT sums)
#define DS_PRODUCT_ARGUMENTS (own, rows, block, columns, vertex, sums)

/* Positive doubles are ordered like their bits, and comparing those leaves the vector units free. */
DS_INLINE int64_t ds_bits(const double *value) {
    int64_t bits;
    memcpy(&bits, value, sizeof bits);
    return bits;
}

/* Each coordinate is stored as (u, v). Above each function is its factor for a pair of points. */

/* min(u, u') */
DS_INLINE void ds_first_side_products_loop DS_PRODUCT_PARAMETERS {
    DS_SUM_PRODUCTS(, DS_MIN(*mine, theirs[lane]));
}
DS_DISPATCH_VOID(ds_first_side_products, DS_PRODUCT_PARAMETERS, DS_PRODUCT_ARGUMENTS)

/* min(u, u') if u > v, and otherwise min(v, v') */
DS_INLINE void ds_larger_side_products_loop DS_PRODUCT_PARAMETERS {
    DS_SUM_PRODUCTS(ptrdiff_t side = (ds_bits(mine) <= ds_bits(mine + DS_LANES)) * DS_LANES;
                    mine += side; theirs += side, DS_MIN(*mine, theirs[lane]));
}
DS_DISPATCH_VOID(ds_larger_side_products, DS_PRODUCT_PARAMETERS, DS_PRODUCT_ARGUMENTS)

/* min(u, u') min(v, v') */
DS_INLINE void ds_both_sides_products_loop DS_PRODUCT_PARAMETERS {
    DS_SUM_PRODUCTS(, DS_MIN(mine[0], theirs[lane]) * DS_MIN(mine[DS_LANES], theirs[DS_LANES + lane]));
}
DS_DISPATCH_VOID(ds_both_sides_products, DS_PRODUCT_PARAMETERS, DS_PRODUCT_ARGUMENTS)

/* (|u - u'| - vertex)^2 + v + v' */
DS_INLINE double ds_square(double x) { return x * x; }
DS_INLINE void ds_parabola_products_loop DS_PRODUCT_PARAMETERS {
    DS_SUM_PRODUCTS(, ds_square(fabs(mine[0] - theirs[lane]) - vertex[k]) +
                          (mine[DS_LANES] + theirs[DS_LANES + lane]));
}
DS_DISPATCH_VOID(ds_parabola_products, DS_PRODUCT_PARAMETERS, DS_PRODUCT_ARGUMENTS)

#endif
