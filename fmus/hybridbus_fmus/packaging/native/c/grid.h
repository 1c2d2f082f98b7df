/* What the generated grid_ functions of a plant share. */
#include "bus.h"

/* Moves a model's fault to the plant. */
COLD static bool blame(Fault *own, const char *name, Fault *fault) {
    *fault = *own;
    fault->unit = name;
    memset(own, 0, sizeof *own);
    return false;
}

/* Whether two structs start with the same `count` doubles, to rounding. */
static bool is_like(const void *now, const void *before, size_t count) {
    const double *a = (const double *)now, *b = (const double *)before;
    while (count--) {
        if (!(fabs(a[count] - b[count]) <= 1e-13 * fabs(a[count]))) return false;
    }
    return true;
}
