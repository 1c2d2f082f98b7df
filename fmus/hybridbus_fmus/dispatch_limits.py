"""What an energy manager must agree on with whatever wires it, or plans for it."""

# The places that it has for generators, for batteries that a plan tells apart, and for secondary control.
MOST_SETS, MOST_STORES, MOST_SHARING = 10, 8, 16
# The power of a generator whose size is not known, and a limit of a plan that does not bind.
BOUNDLESS, NO_LIMIT = 1e15, 1e12
# For its wear, a start counts as this many seconds of the generator's fuel at full load.
START_COST = 600.0
# The battery is asked for this share of its limits at most, so that it can still hold the bus.
WITHIN_LIMITS = 0.98
