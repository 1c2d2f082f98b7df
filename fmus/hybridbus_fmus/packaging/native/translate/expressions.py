"""Translates expressions."""

import ast
import inspect
from collections.abc import Sequence
from itertools import permutations

from . import arithmetic
from .holders import Callee
from .scope import Scope, members
from .source import DYNAMIC, bind
from .values import (
    BOOL,
    INT,
    NOTHING,
    REAL,
    Rank,
    Refusal,
    Type,
    Value,
    call,
    infix,
    literal,
    number,
    part_type,
    truth,
    whole,
    widest,
)

KINDS = {"real": REAL, "integer": INT, "choice": INT, "boolean": BOOL}
# In `Effects`: the elements of any table. A function's argument may be any of them.
ANY_TABLE = "[]"
_CONSTRUCTS: dict[type, str] = {
    ast.List: "a list (declare a table with state(size=...))",
    ast.JoinedStr: "an f-string",
    ast.Slice: "a slice",
    ast.Starred: "unpacking with *",
    ast.NamedExpr: "the operator :=",
    ast.Lambda: "a lambda",
    **dict.fromkeys((ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp), "a comprehension"),
}


def is_fixed(value: Value) -> bool:
    """Whether it is the same whenever it is evaluated. Of a table, only its place in memory counts."""
    is_whole_table = value.type.name == "table" and "(" not in value.code
    return value.constant is not None or value.type.is_implicit or is_whole_table


def element_of(listed: Value, index: Value) -> Value:
    """Return the part at `index`, which is within the list and not negative."""
    element = listed.type.holder and listed.type.holder.element()
    assert element
    position = index if listed.type.is_implicit else infix(listed, "+", index, INT, Rank.SUM)
    return Value(position.code, part_type(element), position.rank)


class Expressions:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.source = scope.source
        # Assignments that must run, in order, before the expression in hand.
        self._before: list[str] = []

    def value(self, node: ast.expr) -> Value:
        outer, self._before = self._before, []
        try:
            value = self._translate(node)
        except Refusal as refusal:
            raise self.source.error(node, str(refusal)) from None
        before, self._before = self._before, outer
        return Value(f"({', '.join([*before, value.code])})", value.type) if before else value

    def condition(self, node: ast.expr) -> Value:
        """Where only the truth matters, `and` and `or` take any number."""
        if isinstance(node, ast.BoolOp):
            parts = [self.condition(part) for part in node.values]
            return arithmetic.logical(parts, every=isinstance(node.op, ast.And))
        return truth(self.value(node))

    def table(self, node: ast.expr) -> Value:
        """Like `value`, but a tuple of constants becomes a table, which a variable can index."""
        value = self.value(node)
        if value.parts and all(part.constant is not None for part in value.parts):
            return self.scope.owner.file.constant("TUPLE", tuple(part.constant for part in value.parts))
        return value

    def _translate(self, node: ast.expr) -> Value:
        if (known := self.source.static(node)) is not DYNAMIC:
            return self._constant(node, known)
        match node:
            case ast.Name(name):
                return self._local(name)
            case ast.Attribute():
                return self._attribute(node)
            case ast.Subscript():
                return self._element(node)
            case ast.BinOp(left, operator, right):
                first, second = self._operands([left, right])
                return arithmetic.binary(first, operator, second)
            case ast.UnaryOp(ast.Not(), operand):
                return arithmetic.negation(self.condition(operand))
            case ast.UnaryOp(operator, operand):
                return arithmetic.unary(operator, self.value(operand))
            case ast.BoolOp():
                return self._first_deciding(node)
            case ast.Compare():
                return self._comparison(node)
            case ast.IfExp(test, body, orelse):
                return self._choice(self.condition(test), self.value(body), self.value(orelse))
            case ast.Tuple(elements) if elements:
                parts = self._operands(elements)
                return self.scope.pack(
                    [part if part.type.name == "tuple" else number(part) for part in parts]
                )
            case ast.Call():
                return self._call(node)
        construct = _CONSTRUCTS.get(type(node), f"`{ast.unparse(node)}`")
        raise Refusal(f"{construct} does not translate to C")

    def _operands(self, nodes: Sequence[ast.expr]) -> list[Value]:
        """C evaluates operands in any order. Where that matters, they are held from left to right."""
        values, effects = [], []
        for node in nodes:
            with self.scope.watch() as effect:
                values.append(self.value(node))
            effects.append(effect)
        if any(one.disturbs(other) for one, other in permutations(effects, 2)):
            return [self._hold(value) for value in values]
        return values

    def _hold(self, value: Value) -> Value:
        if is_fixed(value) or value.type == NOTHING:
            return value
        held = self.scope.temporary(value.type)
        self._before.append(f"{held.code} = {value.code}")
        return held

    def _constant(self, node: ast.expr, content: object) -> Value:
        if isinstance(node, ast.Name | ast.Attribute):
            return self.scope.owner.file.constant(
                node.id if isinstance(node, ast.Name) else node.attr, content
            )
        if isinstance(content, int | float):
            return literal(content)
        if isinstance(content, tuple | list):
            return self.scope.owner.file.constant("TUPLE", content)
        raise Refusal(f"{ast.unparse(node)} is not a number")

    def _local(self, name: str) -> Value:
        if name == self.source.self_name and self.source.receiver:
            return Value(self.scope.c_names[name], part_type(self.source.receiver))
        if name not in self.scope.types:
            raise Refusal(f"{name} is read before the first line that sets it")
        return Value(self.scope.c_names[name], self.scope.types[name])

    def _attribute(self, node: ast.Attribute) -> Value:
        holder = self.source.single(node.value)
        if holder is None:
            cause = "only the model and its parts have attributes"
            raise Refusal(f"{ast.unparse(node)} does not translate to C; {cause}")
        owner = self.value(node.value)
        if getter := self.source.getter(node):
            return self._invoke(getter, owner, [], {})
        if member := holder.member(node.attr):
            first = infix(owner, "*", literal(member.length), INT, Rank.PRODUCT) if member.length else owner
            return Value(first.code, part_type(member), first.rank)
        field = self.scope.owner.fields.get(node.attr)
        if field is None or (holder.outer and node.attr not in holder.kind.variables):
            raise Refusal(f"{ast.unparse(node)} is not declared; add `{node.attr}: float = state()`")
        self.scope.effects.reads.add(node.attr)
        code, kind, size = f"self->{field.name}", KINDS[field.variable.kind], field.variable.size
        if holder.has_position:
            self.scope.effects.reads.add(ANY_TABLE)
            size = holder.kind.variables[node.attr].size
            code = f"({code} + {owner.within(Rank.PRODUCT)} * {size})" if size else f"{code}[{owner.code}]"
        stored = kind if field.variable.causality == "state" else REAL
        if size:
            return Value(code, Type("table", (stored,), size))
        if kind == stored:
            return Value(code, kind)
        return Value(f"({kind.c_name}){code}", kind, Rank.UNARY, real_code=code)

    def _listed_part(self, listed: Value, index: Value) -> Value:
        length = listed.type.size
        if index.constant is None:
            return element_of(listed, Value(f"INDEX({index.code}, {length})", INT))
        if not -length <= index.constant < length:
            raise Refusal(f"index {index.constant} is outside the {length} parts")
        return element_of(listed, literal(int(index.constant) % length))

    def _element(self, node: ast.Subscript) -> Value:
        container = self.table(node.value)
        with self.scope.watch() as effects:
            index = whole(self.value(node.slice), "an index")
        if container.type.holder and container.type.size:
            if effects.writes:
                raise Refusal("a call that changes the model cannot be the index of a part; call it first")
            return self._listed_part(container, index)
        if not container.type.items:
            raise Refusal(f"{ast.unparse(node.value)} is neither a table nor a tuple")
        self.scope.effects.reads.add(ANY_TABLE)
        if index.constant is not None:
            elements = members(container)
            if not -len(elements) <= index.constant < len(elements):
                raise Refusal(f"index {index.constant} is outside the {len(elements)} elements")
            return elements[int(index.constant)]
        if container.type.name == "tuple":
            raise Refusal("only a table or a constant tuple takes an index that varies")
        if effects.writes:
            container, index = self._hold(container), self._hold(index)
        return Value(f"{container.code}[INDEX({index.code}, {container.type.size})]", container.type.items[0])

    def _choice(self, test: Value, chosen: Value, otherwise: Value) -> Value:
        kind = widest([chosen.type, otherwise.type])
        if kind.is_implicit:
            raise Refusal("choose between parts of one list, or else use an if statement")
        chosen, otherwise = self.scope.convert(chosen, kind), self.scope.convert(otherwise, kind)
        return Value(
            f"{test.within(Rank.OR)} ? {chosen.within(Rank.OR)} : {otherwise.code}", kind, Rank.CHOICE
        )

    def _first_deciding(self, node: ast.BoolOp) -> Value:
        """`and` and `or` give one of their operands, which need not be a bool."""
        values = [number(self.value(part)) for part in node.values]
        every = isinstance(node.op, ast.And)
        if all(value.type == BOOL for value in values):
            return arithmetic.logical(values, every=every)
        result = values.pop()
        for value in reversed(values):
            held = self.scope.temporary(value.type)
            test = truth(Value(f"({held.code} = {value.code})", value.type))
            result = self._choice(test, result, held) if every else self._choice(test, held, result)
        return result

    def _comparison(self, node: ast.Compare) -> Value:
        if len(node.ops) == 1 and not isinstance(node.ops[0], ast.In | ast.NotIn):
            left, right = self._operands([node.left, *node.comparators])
            return arithmetic.compare(left, node.ops[0], right)
        with self.scope.watch() as effects:
            values = [self.value(part) for part in (node.left, *node.comparators)]
        if effects.writes:
            raise Refusal("a call that changes the model cannot be part of this comparison; call it first")
        if len(values) == 2 and values[1].type.items:
            options = values[1].parts or members(values[1])
            found = arithmetic.logical(
                [arithmetic.compare(values[0], ast.Eq(), x) for x in options], every=False
            )
            return found if isinstance(node.ops[0], ast.In) else arithmetic.negation(found)
        return arithmetic.logical(list(map(arithmetic.compare, values, node.ops, values[1:])), every=True)

    def _call(self, node: ast.Call) -> Value:
        if any(keyword.arg is None for keyword in node.keywords):
            raise Refusal("unpacking with ** does not translate to C")
        if found := self.source.callee(node):
            callee, owner, positional = found
            given = [*positional, *(keyword.value for keyword in node.keywords)]
            values = self._operands([owner, *given] if owner else given)
            receiver = values.pop(0) if owner else None
            names = [str(keyword.arg) for keyword in node.keywords]
            keywords = dict(zip(names, values[len(positional) :], strict=True))
            return self._invoke(callee, receiver, values[: len(positional)], keywords)
        function, name = self.source.static(node.func), ast.unparse(node.func)
        translate = next((how for known, how in arithmetic.FUNCTIONS.items() if known is function), None)
        if translate is None:
            raise Refusal(f"{name}() does not translate to C; use `math`, or a function of your own")
        if node.keywords:
            raise Refusal(f"{name}() does not translate to C with keyword arguments")
        arguments = self._operands(node.args)
        try:
            inspect.signature(translate).bind(*arguments)
        except TypeError:
            raise Refusal(f"{name}() does not translate to C with these arguments") from None
        return translate(*arguments)

    def _invoke(
        self, callee: Callee, receiver: Value | None, positional: list[Value], keywords: dict[str, Value]
    ) -> Value:
        arguments = [
            given if isinstance(given, Value) else self.scope.owner.file.constant(name.upper(), given)
            for name, given in bind(callee, positional, keywords).items()
        ]
        if any(argument.type == NOTHING for argument in arguments):
            raise Refusal(f"an argument of {callee.function.__name__}() has no value")
        function = self.scope.owner.function(callee, [argument.type for argument in arguments])
        self.scope.effects.include(function.effects)
        converted = list(map(self.scope.convert, arguments, function.parameters))
        # An override, or a part's own part, has the position of the part that the call names.
        passed = [receiver, *converted] if receiver and callee.is_method else converted
        passed = [value for value in passed if not value.type.is_implicit]
        return call(function.name, [Value("self", NOTHING)] * function.takes_model + passed, function.result)
