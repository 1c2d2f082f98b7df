"""What every run works out beyond its totals: cycles, life, hybridisation factors and cost."""
