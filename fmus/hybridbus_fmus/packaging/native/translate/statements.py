"""Translates statements."""

import ast
from collections.abc import Sequence

from .expressions import ANY_TABLE, KINDS, Expressions, element_of, is_fixed
from .scope import Scope, members
from .text import block, comment, indented, string_literal
from .values import INT, NOTHING, Rank, Refusal, Type, Value, literal, number, whole, widest

# In `Scope.types`: the type that the function returns.
RESULT = "return"
_COMPOUND = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}


def can_finish(body: Sequence[ast.stmt]) -> bool:
    """Whether control may run past the last statement."""
    match body[-1] if body else None:
        case ast.Return() | ast.Raise():
            return False
        case ast.If(_, chosen, otherwise):
            return can_finish(chosen) or can_finish(otherwise)
    return True


class Statements:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.source = scope.source
        self.expressions = Expressions(scope)

    def body(self, nodes: Sequence[ast.stmt]) -> list[str]:
        lines = []
        for node in nodes:
            try:
                lines += comment(self.source.comment_above(node)) + self._translate(node)
            except Refusal as refusal:
                raise self.source.error(node, str(refusal)) from None
        return lines

    def fail(self, text: str, error: str, line: int) -> list[str]:
        """The message is worded as in the pythonfmu FMU."""
        message = f"{text} ({error} in {self.source.tree.name}, line {line})"
        return [f"RAISE({string_literal(message)});", self.leave()]

    def leave(self) -> str:
        result = self.scope.types.get(RESULT, NOTHING)
        return "return;" if result == NOTHING else f"return {result.zero};"

    def _translate(self, node: ast.stmt) -> list[str]:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
                return []
            case ast.Expr(expression):
                value = self.expressions.value(expression)
                if value.type.is_implicit:
                    return []
                return [f"{value.code};" if value.type == NOTHING else f"(void){value.within(Rank.UNARY)};"]
            case ast.Assign(targets, expression):
                return self._assign(targets, expression)
            case ast.AnnAssign(target, _, ast.expr() as expression):
                return self._assign([target], expression)
            case ast.AugAssign():
                return self._update(node)
            case ast.If():
                return self._branch(node)
            case ast.While(orelse=[_, *_]) | ast.For(orelse=[_, *_]):
                raise Refusal("the `else` of a loop does not translate to C")
            case ast.While(test, body):
                # After a fault the values mean nothing, and might never end the loop.
                condition = self.expressions.condition(test).within(Rank.AND)
                return block(f"while ({condition} && !FAILED(self))", self.body(body))
            case ast.For():
                return self._loop(node)
            case ast.Break() | ast.Continue():
                return [f"{ast.unparse(node)};"]
            case ast.Return():
                return self._return(node)
            case ast.Raise(ast.Call(error, [] | [_] as arguments, [])):
                return self.fail(self._text(*arguments), ast.unparse(error), node.lineno)
            case ast.Raise(ast.Name(error)):
                return self.fail("", error, node.lineno)
            case ast.Assert(test, message):
                condition = self.expressions.condition(test).within(Rank.UNARY)
                return block(
                    f"if (!{condition})", self.fail(self._text(message), "AssertionError", node.lineno)
                )
        raise Refusal(f"`{ast.unparse(node).splitlines()[0].rstrip(':')}` does not translate to C")

    def _text(self, node: ast.expr | None = None) -> str:
        text = "" if node is None else self.source.static(node)
        if not isinstance(text, str):
            raise Refusal("the message of an error must be a fixed string")
        return text

    def _widen(self, name: str, kind: Type) -> Type:
        self.scope.types[name] = widest([self.scope.types.get(name, kind), kind])
        return self.scope.types[name]

    def _return(self, node: ast.Return) -> list[str]:
        if node.value is None or self.source.static(node.value) is None:
            self._widen(RESULT, NOTHING)
            return ["return;"]
        value = self.expressions.value(node.value)
        if value.type.holder:
            raise Refusal("a part cannot be returned; return its index, or one of its variables")
        if value.type.name == "table":
            value = self.scope.pack(members(value))
        kind = self._widen(RESULT, value.type)
        if kind == NOTHING:
            return [f"{value.code};", "return;"]
        return [f"return {self.scope.convert(value, kind).code};"]

    def _assign(self, targets: Sequence[ast.expr], expression: ast.expr) -> list[str]:
        with self.scope.watch() as effects:
            value = self.expressions.value(expression)
        if value.type == NOTHING:
            raise Refusal(f"{ast.unparse(expression)} has no value")
        unpacks = any(isinstance(target, ast.Tuple | ast.List) for target in targets)
        if value.type.name == "table" and unpacks:
            value = self.scope.pack(members(value))
        moves_index = effects.writes and isinstance(targets[0], ast.Subscript)
        lines = []
        if (
            value.constant is None
            and not value.type.is_implicit
            and (len(targets) > 1 or unpacks or moves_index)
        ):
            held = self.scope.temporary(value.type)
            lines, value = [f"{held.code} = {value.code};"], held
        return lines + [line for target in targets for line in self._store(target, value)]

    def _update(self, node: ast.AugAssign) -> list[str]:
        lines = self._assign(
            [node.target], ast.copy_location(ast.BinOp(node.target, node.op, node.value), node)
        )
        target, _, result = lines[0].partition(" = ")
        symbol = _COMPOUND.get(type(node.op))
        if len(lines) == 1 and result.startswith(start := f"{target} {symbol} "):
            return [f"{target} {symbol}= {result.removeprefix(start)}"]
        return lines

    def _store(self, target: ast.expr, value: Value) -> list[str]:
        if value.type.name == "table":
            raise Refusal("a table cannot be assigned as a whole; use its elements, or pass it to a function")
        match target:
            case ast.Name(name) if name in self.source.local_names and not self.source.is_self(target):
                code, kind = self.scope.c_names[name], self._widen(name, value.type)
                if kind.is_implicit:
                    return []
            case ast.Tuple(targets) | ast.List(targets):
                if len(targets) != len(value.type.items):
                    raise Refusal(f"expected a tuple of {len(targets)} to unpack")
                return [
                    line for pair in zip(targets, members(value), strict=True) for line in self._store(*pair)
                ]
            case ast.Attribute(owner) | ast.Subscript(ast.Attribute(owner)) if self.source.single(owner):
                code, kind = self._variable(target, number(value).type)
            case _:
                raise Refusal(f"cannot assign to {ast.unparse(target)}; only to locals, outputs and states")
        return [f"{code} = {self.scope.convert(value, kind).code};"]

    def _variable(self, target: ast.Attribute | ast.Subscript, given: Type) -> tuple[str, Type]:
        attribute = target.value if isinstance(target, ast.Subscript) else target
        assert isinstance(attribute, ast.Attribute)
        with self.scope.watch() as effects:
            place = self.expressions.value(target)
        self._check_ownership(attribute)
        field = self.scope.owner.fields.get(attribute.attr)
        if field is None or field.variable.causality not in ("state", "output"):
            raise Refusal(f"cannot assign to {attribute.attr}; a model changes only its outputs and states")
        if effects.writes or place.type.name == "table":
            raise Refusal("assign to one element of a table, with an index that changes nothing")
        kind = KINDS[field.variable.kind]
        if widest([kind, given]) != kind:
            raise Refusal(f"{attribute.attr} is {kind.name}, as its default is, but this can be {given.name}")
        self.scope.effects.writes.add(ANY_TABLE if field.variable.size else attribute.attr)
        return place.code, kind

    def _check_ownership(self, target: ast.Attribute) -> None:
        """Refuse to write another part's variable. A subclass of the holder may, by its flat name."""
        holder = self.source.single(target.value)
        assert holder
        owner = holder.kind
        if self.source.is_self(target.value):
            key = owner.part_variables.get(target.attr, "")
            holding = [base for base in owner.__mro__ if key in getattr(base, "part_members", ())]
            if not holding or self.source.function not in vars(holding[-1]).values():
                return
            owner = owner.part_members[key].kind
        cause = f"only {owner.__name__} writes its own variables, so give it a method that does"
        raise Refusal(f"cannot assign to {ast.unparse(target)}; {cause}")

    def _branch(self, node: ast.If) -> list[str]:
        lines = block(f"if ({self.expressions.condition(node.test).code})", self.body(node.body))
        if not node.orelse:
            return lines
        otherwise = self.body(node.orelse)
        if len(node.orelse) == 1 and otherwise and otherwise[0].startswith("if ("):
            return [*lines[:-1], f"}} else {otherwise[0]}", *otherwise[1:]]
        return [*lines[:-1], "} else {", *indented(otherwise), "}"]

    def _loop(self, node: ast.For) -> list[str]:
        """A counter of its own leaves the loop's variable free to change, and to outlive the loop."""
        counter = self.scope.temporary(INT, "turn")
        if isinstance(node.iter, ast.Call) and self.source.static(node.iter.func) is range:
            lines, (start, stop, step) = self._range(node.iter)
            element = counter
        else:
            table = self.expressions.table(node.iter)
            if not table.type.size:
                raise Refusal("a for loop runs over range(...), a table, a constant tuple or a list of parts")
            self.scope.effects.reads.add(ANY_TABLE)
            lines, start, stop, step = [], literal(0), literal(table.type.size), literal(1)
            if not is_fixed(table):
                held = self.scope.temporary(table.type)
                lines, table = [f"{held.code} = {table.code};"], held
            if table.type.holder:
                element = element_of(table, counter)
            else:
                element = Value(f"{table.code}[{counter.code}]", table.type.items[0])
        if not step.constant:
            raise Refusal("the step of a range must be a constant other than zero")
        turn, sign = counter.code, "<" if step.constant > 0 else ">"
        opening = f"for ({turn} = {start.code}; {turn} {sign} {stop.code}; {turn} += {step.code})"
        return lines + block(opening, self._store(node.target, element) + self.body(node.body))

    def _range(self, node: ast.Call) -> tuple[list[str], list[Value]]:
        """Start, stop and step, and the lines that work them out once."""
        if node.keywords or not 1 <= len(node.args) <= 3:
            raise Refusal("range() takes one to three arguments")
        lines, bounds = [], []
        for argument in node.args:
            bound = whole(self.expressions.value(argument), "an argument of range()")
            if bound.constant is None:
                held = self.scope.temporary(INT, "bound")
                lines.append(f"{held.code} = {bound.code};")
                bound = held
            bounds.append(bound)
        return lines, [literal(0), *bounds, literal(1)] if len(bounds) == 1 else [*bounds, literal(1)][:3]
