"""Which inputs and parameters each output can depend on at the start."""

import ast
from collections.abc import Mapping, Sequence

from ...model import Model
from .errors import SubsetError
from .translate.holders import Callee, Holder, method
from .translate.model_code import check_subset
from .translate.source import Source, bind

Causes = set[str]


def initial_dependencies(model: type[Model]) -> dict[str, list[str]] | None:
    """For each output, the variables that may decide it. None for a model outside the subset.

    The lists may hold too much, but never too little.
    """
    try:
        check_subset(model)
    except SubsetError:
        return None
    causes = {
        name: {name} if variable.causality in ("input", "parameter") else set()
        for name, variable in model.variables.items()
    }
    for hook, arguments in (("configure", [set[str]()]), ("initialize", [])):
        if callee := method(Holder(model), hook):
            _Call(Source(callee), causes, bind(callee, arguments, {})).run(set())
    return {name: sorted(causes[name]) for name, v in model.variables.items() if v.causality == "output"}


class _Call:
    """Follows causes through one call. `control` is always what decides whether the code in hand runs.

    The causes of a part are those of its place in a list. They decide which part's method runs.
    """

    def __init__(self, source: Source, variables: dict[str, Causes], arguments: Mapping[str, object]) -> None:
        self.source = source
        self.variables = variables
        self.locals = {name: given if isinstance(given, set) else set() for name, given in arguments.items()}
        self.result: Causes = set()
        # What decided a return, break or continue: it decides whether all that follows runs.
        self.exits: Causes = set()

    def run(self, control: Causes) -> Causes:
        self._block(self.source.tree.body, control)
        return self.result

    def _block(self, nodes: Sequence[ast.stmt], control: Causes) -> None:
        for node in nodes:
            self._statement(node, control | self.exits)

    def _statement(self, node: ast.stmt, control: Causes) -> None:
        match node:
            case ast.Assign(targets, value):
                causes = self._causes(value, control)
                for target in targets:
                    self._store(target, causes | control)
            case ast.AugAssign(target, _, value) | ast.AnnAssign(target, _, ast.expr() as value):
                self._store(target, self._causes(value, control) | control)
            case ast.If(test, body, orelse):
                self._block([*body, *orelse], self._causes(test, control) | control)
            case ast.While() | ast.For():
                self._loop(node, control)
            case ast.Return() | ast.Break() | ast.Continue():
                self.result |= self._causes(node, control) | control
                self.exits |= control
            case _:
                self._causes(node, control)

    def _loop(self, node: ast.While | ast.For, control: Causes) -> None:
        known = -1
        while known < (known := sum(map(len, [self.exits, *self.locals.values(), *self.variables.values()]))):
            control = control | self.exits
            control |= self._causes(node.test if isinstance(node, ast.While) else node.iter, control)
            if isinstance(node, ast.For):
                self._store(node.target, control)
            self._block(node.body, control)

    def _store(self, target: ast.expr, causes: Causes) -> None:
        """Causes are only ever added. A table is one variable, whose set an argument may share."""
        match target:
            case ast.Name(name):
                self.locals[name] = self.locals.get(name, set()) | causes
            case ast.Attribute(_, name):
                self.variables.setdefault(name, set()).update(causes)
            case ast.Subscript(table, index):
                self._store(table, causes | self._causes(index, causes))
            case ast.Tuple(targets) | ast.List(targets):
                for part in targets:
                    self._store(part, causes)

    def _causes(self, node: ast.AST, control: Causes) -> Causes:
        match node:
            case ast.Name(name):
                return self.locals.get(name, set())
            case ast.Attribute(owner, name) if self.source.single(owner):
                place = self._causes(owner, control)
                if getter := self.source.getter(node):
                    return _Call(Source(getter), self.variables, {}).run(control | place)
                own = self.variables.get(name, set())
                return own | place if place else own
            case ast.Call(_, _, keywords) if found := self.source.callee(node):
                callee, receiver, positional = found
                place = self._causes(receiver, control) if receiver else set()
                named = {str(keyword.arg): keyword.value for keyword in keywords}
                return self._call(callee, bind(callee, positional, named), control, place)
            case ast.Raise():
                return set()
        causes: Causes = set()
        conditional = isinstance(node, ast.IfExp | ast.BoolOp)
        for child in ast.iter_child_nodes(node):
            causes |= self._causes(child, control | causes if conditional else control)
        return causes

    def _call(
        self, callee: Callee, arguments: Mapping[str, object], control: Causes, place: Causes
    ) -> Causes:
        given = {name: node for name, node in arguments.items() if isinstance(node, ast.expr)}
        causes = {name: self._causes(node, control) for name, node in given.items()}
        source = Source(callee, {name: self.source.holder(node) for name, node in given.items()})
        return _Call(source, self.variables, causes).run(control | place)
