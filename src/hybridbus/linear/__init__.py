"""Linear models, derived from the models' own code by finite differences."""
