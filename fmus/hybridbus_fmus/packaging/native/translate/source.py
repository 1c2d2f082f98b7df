"""Finds a function's syntax tree, and what the names in it stand for."""

import ast
import builtins
import contextlib
import inspect
import linecache
import sysconfig
from collections.abc import Mapping
from functools import lru_cache
from types import FunctionType
from typing import Any

from ....flat_names import PartMethod
from ..errors import SubsetError
from .holders import Callee, Holder, bound, class_method, method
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


def _is_standard(function: FunctionType) -> bool:
    """A refusal should point at the call of such a function, not into the library."""
    file = function.__code__.co_filename
    return file.startswith(sysconfig.get_path("stdlib")) and "-packages" not in file


class Source:
    """One function, as one model uses it. `given` are the parts among its arguments, by parameter."""

    def __init__(self, callee: Callee, given: Mapping[str, Holder | None] | None = None) -> None:
        self.receiver = callee.receiver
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
        self._holders = {name: holder for name, holder in (given or {}).items() if holder}
        if self.self_name and self.receiver:
            self._holders[self.self_name] = self.receiver
        self._find_named_parts(tree)

    def _find_named_parts(self, node: ast.AST) -> None:
        """Note the locals that stand for parts. Translation later checks that each keeps to one."""
        match node:
            case ast.Assign(targets, value):
                found = self.holder(value)
            case ast.AnnAssign(target, _, ast.expr() as value):
                targets, found = [target], self.holder(value)
            case ast.For(target, listed):
                targets, found = [target], (whole := self.holder(listed)) and whole.element()
            case _:
                targets, found = [], None
        for target in targets:
            if found and isinstance(target, ast.Name):
                self._holders.setdefault(target.id, found)
        for child in ast.iter_child_nodes(node):
            self._find_named_parts(child)

    def holder(self, node: ast.AST) -> Holder | None:
        """Return the model, part or list of parts that an expression stands for, if any."""
        match node:
            case ast.Name(name):
                return self._holders.get(name)
            case ast.Attribute(owner, name) if outer := self.holder(owner):
                return outer.member(name)
            case ast.Subscript(owner) if outer := self.holder(owner):
                return outer.element()
            case ast.IfExp(_, chosen):
                return self.holder(chosen)
        return None

    def single(self, node: ast.AST) -> Holder | None:
        """Like `holder`, but not a whole list."""
        found = self.holder(node)
        return None if found and found.length else found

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
            case ast.Attribute(owner, name) if holder := self.single(owner):
                found = getattr(holder.kind, name, DYNAMIC)
                return DYNAMIC if isinstance(found, property) or name in holder.kind.variables else found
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
        """Return the function behind `self.name` or `part.name`, if that is a property."""
        holder = self.single(node.value)
        if holder is None or node.attr in holder.kind.variables:
            return None
        found = getattr(holder.kind, node.attr, None)
        return bound(holder, found.fget) if isinstance(found, property) else None

    def callee(self, node: ast.Call) -> tuple[Callee, ast.expr | None, list[ast.expr]] | None:
        """Return the function that a call reaches, its receiver, and the other positional arguments."""
        match node.func:
            case ast.Attribute(owner, name) if holder := self.single(owner):
                found = method(holder, name)
            case ast.Attribute(ast.Call(ast.Name("super"), []), name) if self.receiver and self.self_name:
                holder, owner = self.receiver, ast.copy_location(ast.Name(self.self_name), node)
                found = class_method(holder, name, after=self._enclosing.get("__class__"))
            case _:
                return self._named_callee(self.static(node.func), node.args)
        if found is None:
            raise Refusal(f"{ast.unparse(node.func)} is not a plain method of {holder.kind.__name__}")
        return found, owner, node.args

    def _named_callee(
        self, function: Any, arguments: list[ast.expr]
    ) -> tuple[Callee, ast.expr | None, list[ast.expr]] | None:
        """A function that is handed `self` first counts as a method, and so may write its variables."""
        is_own = isinstance(function, FunctionType) and not _is_standard(function)
        if self.receiver and arguments and self.is_self(arguments[0]):
            found = bound(self.receiver, function) if is_own or isinstance(function, PartMethod) else None
            return (found, arguments[0], arguments[1:]) if found else None
        return (Callee(function, None), None, arguments) if is_own else None


def bind(callee: Callee, positional: list[Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """Arguments by parameter name, with Python's own values where a default applies."""
    try:
        signature = inspect.signature(callee.function, follow_wrapped=False)
        bound = signature.bind(*[None] * callee.is_method, *positional, **keywords)
    except TypeError as error:
        raise Refusal(f"{callee.function.__name__}(): {error}") from None
    bound.apply_defaults()
    return dict(list(bound.arguments.items())[callee.is_method :])
