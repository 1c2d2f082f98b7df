"""A model as a C struct and its functions."""

import ast
import inspect
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from ....composition import Part, classes_in
from ....declaration import Variable
from ....model import INITIAL_STEP, Model
from ..errors import SubsetError
from .expressions import KINDS
from .holders import Callee, Holder, method
from .scope import Field, File, Function, Scope
from .source import Source, bind
from .statements import RESULT, Statements, can_finish
from .text import Names, block, comment, real_literal
from .values import INT, NOTHING, NUMBERS, REAL, Refusal, Type, literal

_CONFIGURED_STEP = Variable("state", "real", 0.0, name="_configured_step")
_FLOAT = (float, "float")
_ORDER = ("input", "output", "parameter", "state")
# The macros of subset.h that note a fault in the model.
_NEEDS_MODEL = re.compile(r"\b(self|RAISE|NONZERO|INDEX|MATH2?|POWER|TO_INT|(INT_)?(MODULO|FLOOR_DIVIDE))\b")


class ModelCode:
    """Translates all that a model's hooks reach. Raises SubsetError.

    The struct starts with the FMI variables, as doubles in the order of their value references. `start`,
    `retune` and `advance` are the C names of the `Model` methods.

    Two hints are for speed alone: the names of functions that `seldom` run, and whether loops are `unrolled`.
    """

    def __init__(
        self,
        model: type[Model],
        file: File,
        *,
        seldom: Collection[str] = ("configure",),
        unrolled: bool = False,
    ) -> None:
        self._seldom, self._unrolled = seldom, unrolled
        self.model = model
        self.file = file
        self.type_name = file.names.outer(f"{model.__name__}Model")
        names = Names()
        variables = sorted(model.variables.values(), key=lambda variable: _ORDER.index(variable.causality))
        self.fields = {v.name: Field(names.inner(v.name), v) for v in (*variables, _CONFIGURED_STEP)}
        self.lines = self._struct()
        self._functions: dict[tuple[Callee, tuple[Type, ...]], Function] = {}
        self._under_way: list[Callee] = []
        self._refuse_overrides()
        self.retune = self._hook("retune")
        self.start = self._start()
        self.advance = self._hook("advance", REAL, REAL)

    def function(self, callee: Callee, arguments: Sequence[Type]) -> Function:
        """The function for arguments of these types, translated on first use."""
        names = Source(callee).parameters
        source = Source(callee, {name: kind.holder for name, kind in zip(names, arguments, strict=True)})
        hints = callee.function.__annotations__
        parameters = tuple(
            REAL if kind in NUMBERS and hints.get(name) in _FLOAT else kind
            for name, kind in zip(source.parameters, arguments, strict=True)
        )
        if (callee, parameters) not in self._functions:
            if callee in self._under_way:
                raise Refusal(f"{source.tree.name}() calls itself; recursion does not translate to C")
            self._under_way.append(callee)
            self._functions[callee, parameters] = self._translate(source, parameters)
            self._under_way.pop()
        return self._functions[callee, parameters]

    def method_from(self, function: Any) -> str:
        """The C name of any function that takes the model first, and then annotated floats and ints."""
        callee = Callee(function, Holder(self.model))
        hints = [function.__annotations__[name] for name in Source(callee).parameters]
        return self.function(callee, [REAL if hint in _FLOAT else INT for hint in hints]).name

    def _translate(self, source: Source, parameters: Sequence[Type]) -> Function:
        types = dict(zip(source.parameters, parameters, strict=True))
        if not any(isinstance(node, ast.Return) for node in ast.walk(source.tree)):
            # A function that only raises has nothing but its annotation to go by.
            types[RESULT] = REAL if source.function.__annotations__.get("return") in _FLOAT else NOTHING
        settled = None
        # A later line may widen a local that an earlier one has used.
        while types != settled:
            settled = dict(types)
            scope = Scope(self, source, types)
            statements = Statements(scope)
            body = statements.body(source.tree.body)
        result = types.get(RESULT, NOTHING)
        if result != NOTHING and can_finish(source.tree.body):
            body += statements.fail("no value was returned", "TypeError", source.tree.lineno)
        takes_model = source.self_name is not None or any(map(_NEEDS_MODEL.search, body))
        declared = {scope.c_names[name]: kind for name, kind in types.items() if name != RESULT}
        declared = {
            name: kind for name, kind in (declared | scope.temporaries).items() if not kind.is_implicit
        }
        arguments = [f"{self.type_name} *self"] * takes_model
        if source.self_name and source.receiver and source.receiver.has_position:
            arguments.append(f"{INT.c_name} {scope.c_names[source.self_name]}")
        arguments += [
            f"{self.file.declare(declared.pop(name))} {name}"
            for name in [scope.c_names[parameter] for parameter in source.parameters]
            if name in declared
        ]
        name = self._function_name(source)
        self.lines += ["", *comment(ast.get_docstring(source.tree) or "")]
        kind = "COLD static" if source.tree.name in self._seldom else "static inline"
        if self._unrolled:
            body = [re.sub(r"^( *)for \(", r"\1UNROLLED(16) for (", line) for line in body]
        self.lines += block(
            f"{kind} {self.file.declare(result)} {name}({', '.join(arguments) or 'void'})",
            self._declarations(declared) + body,
        )
        return Function(name, [types[name] for name in source.parameters], result, takes_model, scope.effects)

    def _declarations(self, variables: Mapping[str, Type]) -> list[str]:
        return [
            f"{self.file.declare(kind)} "
            + (", *" if kind.name == "table" else ", ").join(
                f"{name} = {kind.zero}" for name in variables if variables[name] == kind
            )
            + ";"
            for kind in dict.fromkeys(variables.values())
        ]

    def _function_name(self, source: Source) -> str:
        """A method that another overrides also has the name of its class, and a part's that of the part."""
        name, holder = source.tree.name, source.receiver or Holder(self.model)
        if source.receiver and getattr(holder.kind, name, source.function) is not source.function:
            name = "_".join(source.function.__qualname__.split(".")[-2:])
        if holder.key:
            name = f"{holder.key}_{name}"
        return self.file.names.outer(f"{self.model.__name__}_{name}")

    def _struct(self) -> list[str]:
        members = []
        for field in self.fields.values():
            variable = field.variable
            kind = KINDS[variable.kind] if variable.causality == "state" else REAL
            size = f"[{variable.size}]" if variable.size else ""
            unit = f" [{variable.unit}]" if variable.unit not in ("", "1") else ""
            remark = comment(" ".join(f"{variable.description}{unit}".split()))
            members.append(" ".join([f"{kind.c_name} {field.name}{size};", *remark]))
        return [
            "",
            *comment(inspect.cleandoc(self.model.__doc__ or "")),
            *block("typedef struct", [*members, "Fault fault;"], f"}} {self.type_name};"),
        ]

    def _refuse_overrides(self) -> None:
        for name in ("__init__", "start"):
            if (function := getattr(self.model, name)) is not getattr(Model, name):
                raise _error_at(function, f"a model cannot override {name}; use configure and initialize")
        for kind in classes_in(self.model):
            if not issubclass(kind, Model) and kind is not Part and "__init__" in vars(kind):
                raise _error_at(vars(kind)["__init__"], "a part cannot override __init__; declare its states")

    def _hook(self, name: str, *arguments: Type) -> str:
        callee = method(Holder(self.model), name)
        if callee is None or not callee.is_method:
            raise SubsetError(inspect.getfile(self.model), 1, f"{name} must be a plain method")
        try:
            if len(bind(callee, list(arguments), {})) != len(arguments):
                raise Refusal(f"{name}() must take the same arguments as in Model")
            return self.function(callee, arguments).name
        except Refusal as refusal:
            raise _error_at(callee.function, str(refusal)) from None

    def _resets(self) -> Iterator[str]:
        for field in self.fields.values():
            variable, place = field.variable, f"self->{field.name}"
            if variable.causality in ("output", "state") and variable.size:
                yield f"memset({place}, 0, sizeof {place});"
                yield from (f"{place}[{i}] = {real_literal(x)};" for i, x in enumerate(variable.default) if x)
            elif variable.causality in ("output", "state"):
                yield f"{place} = {literal(variable.default).code};"

    def _start(self) -> str:
        body = [
            *self._resets(),
            f"{self._hook('configure', REAL)}(self, {real_literal(INITIAL_STEP)});",
            f"{self._hook('initialize')}(self);",
            f"{self.retune}(self);",
        ]
        # Reached only through `advance`; asking here blames a wrong signature on the model's own line.
        self._hook("settle")
        self._hook("step", REAL, REAL)
        name = self.file.names.outer(f"{self.model.__name__}_start")
        self.lines += ["", *comment(inspect.getdoc(Model.start) or "")]
        self.lines += block(f"static inline void {name}({self.type_name} *self)", body)
        return name


def _error_at(function: Any, reason: str) -> SubsetError:
    return SubsetError(function.__code__.co_filename, function.__code__.co_firstlineno, reason)


def check_subset(model: type[Model]) -> None:
    """Raises SubsetError, with file, line and reason, unless the model translates to C."""
    ModelCode(model, File())
