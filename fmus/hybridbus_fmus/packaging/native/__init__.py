"""Native FMUs: a model's Python source, translated to C and compiled behind an FMI wrapper."""

from .compiler import find_compiler
from .errors import CompilerError, SubsetError
from .fmu import build_native_fmu
from .platforms import PLATFORMS
from .translate.model_code import check_subset

__all__ = ["PLATFORMS", "CompilerError", "SubsetError", "build_native_fmu", "check_subset", "find_compiler"]
