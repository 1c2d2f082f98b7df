"""Co-simulation of hybrid power systems on a DC bus."""
