"""Device and controller models, and their packaging as FMUs. It knows no master.

The names here are what a model file of one's own needs.
"""

from .declaration import choice, input_, output, parameter, state, table
from .model import Model

__all__ = ["Model", "choice", "input_", "output", "parameter", "state", "table"]
