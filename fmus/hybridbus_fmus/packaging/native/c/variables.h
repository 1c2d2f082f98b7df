/* How model.h tells the wrapper about its FMI variables. */
#ifndef HYBRIDBUS_VARIABLES_H
#define HYBRIDBUS_VARIABLES_H

#include <stdbool.h>

typedef enum { KIND_REAL = 1, KIND_INTEGER = 2, KIND_CHOICE = 4, KIND_BOOLEAN = 8 } Kind;

typedef struct {
    const char *name;
    Kind kind;
    double start, minimum, maximum;
    bool positive, tunable;
    const char *unit; /* as it follows a number in a message */
} Variable;

#endif
