/* A plant as one unit behind the FMI wrapper. model.h includes this after the type `Grid`, which holds the
   models and their ports, and the grid_ functions. Those take `values`: one double for each value reference. */

enum { MOST_INITIAL_PASSES = 50 };

typedef struct {
    double values[VALUE_COUNT];
    Grid grid;
    Grid scratch;
    Fault fault;
} Unit;

/* One internal step. Returns false after a fault. */
static inline bool step_grid(Unit *self, double time, double h) {
    Grid *grid = &self->grid;
    if (!grid_advance(grid, self->values, time, h, &self->fault)) return false;
    grid->voltage = solve_bus(grid->ports, PORT_COUNT, grid->voltage, CAPACITANCE / h);
    if (RARELY(!(grid->voltage > -0.1 * NOMINAL_VOLTAGE && grid->voltage < 20.0 * NOMINAL_VOLTAGE))) {
        RAISE("the bus voltage ran away");
        return false;
    }
    return true;
}

/* A model writes its late outputs, such as a state of charge, only as its next step begins. So that they
   describe the same instant as the others, a copy of the grid begins that step. */
static void publish(Unit *self, double time, double h) {
    Fault unheeded;
    self->scratch = self->grid;
    grid_advance(&self->scratch, self->values, time, h, &unheeded);
    grid_publish(&self->grid, &self->scratch, self->values);
}

/* The models exchange their first values until those stop changing. */
static void unit_start(Unit *self, double time) {
    int pass, port;
    memset(&self->grid, 0, sizeof self->grid);
    self->grid.voltage = NOMINAL_VOLTAGE;
    grid_set_up(&self->grid);
    grid_tune(&self->grid, self->values);
    for (pass = 0; pass < MOST_INITIAL_PASSES; pass++) {
        self->scratch = self->grid;
        if (!grid_start(&self->grid, self->values, &self->fault)) return;
        if (grid_is_like(&self->grid, &self->scratch)) break;
    }
    for (port = 0; port < PORT_COUNT; port++) self->grid.ports[port].current = self->grid.ports[port].offered;
    publish(self, time, LONGEST_STEP);
}

/* grid_tune finds out for itself which parameters have changed. */
static void unit_retune(Unit *self) {}

static inline void unit_advance(Unit *self, double time, double span) {
    /* An importer that subtracts two times is off by rounding; that should not count as another step. */
    const double slack = 1e-6;
    double count = py_max(ceil(span / LONGEST_STEP - slack), 1.0), h = span / count, done;
    if (fabs(span - count * LONGEST_STEP) <= slack * LONGEST_STEP) h = LONGEST_STEP;
    if (count > 1e15) {
        RAISE("the step is too long");
        return;
    }
    grid_tune(&self->grid, self->values);
    for (done = 0.0; done < count; done++) {
        if (!step_grid(self, time + done * h, h)) return;
    }
    publish(self, time + span, h);
}
