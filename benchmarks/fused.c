/* A plant's generated C in a plain loop, with no FMI. fused.py builds and calls it. */
#include "model.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

static Unit plant;

EXPORTED void fused_start(const double values[]) {
    memcpy(plant.values, values, sizeof plant.values);
    unit_start(&plant, 0.0);
}

EXPORTED void fused_set(int reference, double value) {
    plant.values[reference] = value;
    grid_tune(&plant.grid, plant.values);
}

/* `inputs` has a row of `width` values for each step. Returns the last bus voltage, or NaN after a fault. */
EXPORTED double fused_run(const double inputs[], int width, int64_t first, int64_t end) {
    for (int64_t count = first; count < end; count++) {
        for (int column = 0; column < width; column++) plant.values[column] = *inputs++;
        if (!step_grid(&plant, (double)count * LONGEST_STEP, LONGEST_STEP)) break;
    }
    return FAILED(&plant) ? NAN : plant.grid.voltage;
}
