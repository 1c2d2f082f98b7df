/* The bus equation of a plant: C·(v − v₀)/h = Σ i(v), where each port offers a clipped straight line i(v).
   Operation for operation it is the solution of hybridbus's master, so that both round alike. */
#ifndef HYBRIDBUS_BUS_H
#define HYBRIDBUS_BUS_H

#include "subset.h"

typedef struct {
    double wanted, conductance, current_min, current_max; /* the offer */
    double offered;                                       /* its current at the voltage before the step */
    double current;                                       /* what flowed in the last step */
} Port;

typedef struct {
    double current, conductance;
    int region; /* falls whenever a rising voltage passes a corner */
} OfferSum;

static inline double within_limits(const Port *port, double current) {
    return current > port->current_max ? port->current_max : current < port->current_min ? port->current_min : current;
}

static inline void take_offer(Port *port, double wanted, double conductance, double lowest, double highest) {
    port->wanted = wanted;
    port->conductance = conductance > 0.0 ? conductance : 0.0;
    port->current_min = lowest < highest ? lowest : highest;
    port->current_max = highest;
    port->offered = within_limits(port, wanted);
}

static inline OfferSum sum_offers(const Port ports[], int count, double rise) {
    OfferSum sum = {0.0, 0.0, 0};
    const Port *port;
    for (port = ports; port < ports + count; port++) {
        double current = port->wanted - port->conductance * rise;
        if (current > port->current_max) {
            sum.current += port->current_max;
            sum.region++;
        } else if (current < port->current_min) {
            sum.current += port->current_min;
            sum.region--;
        } else {
            sum.current += current;
            sum.conductance += port->conductance;
        }
    }
    return sum;
}

/* How far from the start, in this direction, the next corner past `passed` lies. */
static double next_corner(const Port ports[], int count, double direction, double passed) {
    double next = HUGE_VAL;
    const Port *port;
    for (port = ports; port < ports + count; port++) {
        if (port->conductance > 0.0) {
            double low = direction * ((port->wanted - port->current_min) / port->conductance);
            double high = direction * ((port->wanted - port->current_max) / port->conductance);
            if (passed < low && low < next) next = low;
            if (passed < high && high < next) next = high;
        }
    }
    return next;
}

/* Follows the sum from corner to corner until it crosses the capacitor's line. */
static double walk_corners(const Port ports[], int count, double start, double excess, double storage) {
    double direction = excess > 0.0 ? 1.0 : -1.0, passed = 0.0;
    for (;;) {
        double next = next_corner(ports, count, direction, passed), next_excess;
        if (next == HUGE_VAL) return start + direction * passed + excess / storage;
        next_excess = sum_offers(ports, count, (start + direction * next) - start).current - storage * direction * next;
        if (!(direction * next_excess > 0.0)) {
            return start + direction * (passed + (next - passed) * (excess / (excess - next_excess)));
        }
        passed = next;
        excess = next_excess;
    }
}

/* Returns the voltage at the end of the step, and sets each port's current. `storage` is C/h. */
static inline double solve_bus(Port ports[], int count, double start, double storage) {
    OfferSum sum = sum_offers(ports, count, 0.0);
    double voltage = start + sum.current / (storage + sum.conductance);
    Port *port;
    if (sum_offers(ports, count, voltage - start).region != sum.region) {
        voltage = walk_corners(ports, count, start, sum.current, storage);
    }
    for (port = ports; port < ports + count; port++) {
        port->current = within_limits(port, port->wanted - port->conductance * (voltage - start));
    }
    return voltage;
}

#endif
