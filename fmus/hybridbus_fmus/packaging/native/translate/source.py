"""Finds a function's syntax tree, and what the names in it stand for."""

import ast
import builtins
import contextlib
import inspect
import linecache
import sysconfig
from dataclasses import dataclass
from functools import lru_cache
from types import FunctionType
from typing import Any

from ....model import Model
from ..errors import SubsetError
from .values import Refusal

# What `Source.static` gives for an expression whose value is known only at run time.
DYNAMIC: Any = object()


@lru_cache(maxsize=1024)
def _source_lines(function: FunctionType) -> list[str]:
    """Read once, so that a later edit of the file does not reach a function that is already loaded."""
    linecache.checkcache(function.__code__.co_filename)
    return linecache.getlines(function.__code__.co_filename, function.__globals__)


@lru_cache(maxsize=64)
def _definitions(text: str) -> dict[tuple[str, int], ast.FunctionDef]:
    return {
        (node.name, min([node.lineno, *(part.lineno for part in node.decorator_list)])): node
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.FunctionDef)
    }


@dataclass(frozen=True)
class Callee:
    """A function of the model's own. A method takes the model as its first argument."""

    function: FunctionType
    is_method: bool


def _is_standard(function: FunctionType) -> bool:
    """A refusal should point at the call of such a function, not into the library."""
    file = function.__code__.co_filename
    return file.startswith(sysconfig.get_path("stdlib")) and "-packages" not in file


def method(model: type[Model], name: str, after: type | None = None) -> Callee | None:
    """What `self.name` calls or, with `after`, what `super().name` does in that class."""
    classes = model.__mro__[model.__mro__.index(after) + 1 if after else 0 :]
    found = next((vars(owner)[name] for owner in classes if name in vars(owner)), None)
    if isinstance(found, staticmethod) and isinstance(found.__func__, FunctionType):
        return Callee(found.__func__, is_method=False)
    return Callee(found, is_method=True) if isinstance(found, FunctionType) else None


class Source:
    """One function, as one model uses it."""

    def __init__(self, model: type[Model], callee: Callee) -> None:
        self.model = model
        self.function = callee.function
        code = self.function.__code__
        self.file = code.co_filename
        self.lines = _source_lines(self.function)
        tree = _definitions("".join(self.lines)).get((code.co_name, code.co_firstlineno))
        if tree is None:
            reason = f"{code.co_name} must be a def in a source file that has not changed since its import"
            raise SubsetError(self.file, code.co_firstlineno, reason)
        self.tree = tree
        if tree.args.vararg or tree.args.kwarg:
            raise self.error(tree, "*args and **kwargs do not translate to C")
        names = list(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
        self.self_name = names.pop(0) if callee.is_method and names else None
        self.parameters = names
        self.local_names = {*code.co_varnames, *code.co_cellvars}
        self._enclosing: dict[str, Any] = {}
        for name, cell in zip(code.co_freevars, self.function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # the name has no value yet
                self._enclosing[name] = cell.cell_contents

    def error(self, node: ast.AST, reason: str) -> SubsetError:
        return SubsetError(self.file, getattr(node, "lineno", self.tree.lineno), reason)

    def comment_above(self, node: ast.stmt) -> str:
        first = node.lineno - 1
        while self.lines[first - 1].lstrip().startswith("#"):
            first -= 1
        return "\n".join(line.strip().lstrip("# ") for line in self.lines[first : node.lineno - 1])

    def is_self(self, node: ast.AST) -> bool:
        return isinstance(node, ast.Name) and node.id == self.self_name

    def static(self, node: ast.expr) -> Any:
        """The object that a constant, a function or a module names; else DYNAMIC."""
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name) if name not in self.local_names:
                for namespace in (self._enclosing, self.function.__globals__, vars(builtins)):
                    if name in namespace:
                        return namespace[name]
                raise Refusal(f"{name} is not defined")
            case ast.Attribute(owner, name) if self.is_self(owner):
                found = getattr(self.model, name, DYNAMIC)
                return DYNAMIC if isinstance(found, property) or name in self.model.variables else found
            case ast.Attribute(owner, name) if (found := self.static(owner)) is not DYNAMIC:
                if not hasattr(found, name):
                    raise Refusal(f"{ast.unparse(node)} is not defined")
                return getattr(found, name)
            case ast.Subscript(owner, key):
                return self._static_item(node, self.static(owner), self.static(key))
        return DYNAMIC

    @staticmethod
    def _static_item(node: ast.expr, container: Any, key: Any) -> Any:
        if container is DYNAMIC or key is DYNAMIC:
            return DYNAMIC
        try:
            return container[key]
        except (LookupError, TypeError):
            raise Refusal(f"{ast.unparse(node)} does not exist") from None

    def getter(self, node: ast.Attribute) -> Callee | None:
        """The function behind `self.name`, if that is a property."""
        found = getattr(self.model, node.attr, None) if self.is_self(node.value) else None
        if isinstance(found, property) and isinstance(found.fget, FunctionType):
            return Callee(found.fget, is_method=True)
        return None

    def callee(self, node: ast.Call) -> tuple[Callee, list[ast.expr]] | None:
        """The Python function that a call reaches, and its positional arguments apart from the model."""
        match node.func:
            case ast.Attribute(owner, name) if self.is_self(owner):
                found = method(self.model, name)
            case ast.Attribute(ast.Call(ast.Name("super"), []), name):
                found = method(self.model, name, after=self._enclosing.get("__class__"))
            case _:
                function = self.static(node.func)
                if not isinstance(function, FunctionType) or _is_standard(function):
                    return None
                takes_model = bool(node.args) and self.is_self(node.args[0])
                return Callee(function, takes_model), node.args[takes_model:]
        if found is None:
            raise Refusal(f"{ast.unparse(node.func)} is not a plain method of {self.model.__name__}")
        return found, node.args


def bind(callee: Callee, positional: list[Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """Arguments by parameter name, with Python's own values where a default applies."""
    try:
        signature = inspect.signature(callee.function, follow_wrapped=False)
        bound = signature.bind(*[None] * callee.is_method, *positional, **keywords)
    except TypeError as error:
        raise Refusal(f"{callee.function.__name__}(): {error}") from None
    bound.apply_defaults()
    return dict(list(bound.arguments.items())[callee.is_method :])
