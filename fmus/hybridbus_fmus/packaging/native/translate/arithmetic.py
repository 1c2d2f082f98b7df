"""Operators, built-in functions and `math`, with Python's meaning. The capitals are macros of subset.h."""

import ast
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from .values import (
    BOOL,
    INT,
    REAL,
    Rank,
    Refusal,
    Value,
    call,
    infix,
    literal,
    number,
    real,
    truth,
    widest,
)

_COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def _alike(left: Value, right: Value) -> tuple[Value, Value]:
    """Both as floats if either is one; else both as ints."""
    if REAL in (number(left).type, number(right).type):
        return real(left), real(right)
    return replace(left, type=INT), replace(right, type=INT)


def _divisor(value: Value) -> Value:
    return value if value.constant else call("NONZERO", [value], REAL)


def binary(left: Value, operator: ast.operator, right: Value) -> Value:
    left, right = _alike(left, right)
    match operator:
        case ast.Add() | ast.Sub():
            return infix(left, "+" if isinstance(operator, ast.Add) else "-", right, left.type, Rank.SUM)
        case ast.Mult():
            if left.type == INT:
                left = Value(f"(int64_t){left.within(Rank.UNARY)}", INT, Rank.UNARY)
            return infix(left, "*", right, left.type, Rank.PRODUCT)
        case ast.Div():
            return infix(real(left), "/", _divisor(real(right)), REAL, Rank.PRODUCT)
        case ast.Mod() | ast.FloorDiv():
            name = "MODULO" if isinstance(operator, ast.Mod) else "FLOOR_DIVIDE"
            return call(name if left.type == REAL else f"INT_{name}", [left, right], left.type)
        case ast.Pow() if left.type == INT and right.constant is not None and right.constant >= 0:
            return call("py_int_power", [left, right], INT)
        case ast.Pow():
            return call("POWER", [real(left), real(right)], REAL)
    raise Refusal("only the operators + - * / // % ** translate to C")


def unary(operator: ast.unaryop, value: Value) -> Value:
    kind = widest([number(value).type, INT])
    if isinstance(operator, ast.UAdd):
        return replace(value, type=kind)
    if not isinstance(operator, ast.USub):
        raise Refusal("the operator ~ does not translate to C")
    constant = None if value.constant is None else -value.constant
    return Value(f"-{value.within(Rank.ATOM)}", kind, Rank.UNARY, constant)


def compare(left: Value, operator: ast.cmpop, right: Value) -> Value:
    if type(operator) not in _COMPARISONS:
        raise Refusal("compare numbers with == != < <= > >=, or one number with `in (a, b)`")
    left, right = _alike(left, right)
    if left.real_code and right.constant is not None:
        # An integer parameter is kept as a double; this spares the conversion.
        left = real(left)
    code = f"{left.within(Rank.SUM)} {_COMPARISONS[type(operator)]} {right.within(Rank.SUM)}"
    return Value(code, BOOL, Rank.COMPARISON)


def logical(values: Sequence[Value], *, every: bool) -> Value:
    if len(values) == 1:
        return values[0]
    code = (" && " if every else " || ").join(value.within(Rank.COMPARISON) for value in values)
    return Value(code, BOOL, Rank.AND if every else Rank.OR)


def negation(value: Value) -> Value:
    return Value(f"!{value.within(Rank.UNARY)}", BOOL, Rank.UNARY)


def _extreme(name: str, first: Value, second: Value, *others: Value) -> Value:
    def of_two(left: Value, right: Value) -> Value:
        left, right = _alike(left, right)
        return call(f"py_{name}" if left.type == REAL else f"py_int_{name}", [left, right], left.type)

    return reduce(of_two, others, of_two(first, second))


def _absolute(value: Value) -> Value:
    return call("fabs", [value], REAL) if number(value).type == REAL else call("py_int_abs", [value], INT)


def _to_int(rounding: str, value: Value) -> Value:
    if number(value).type != REAL:
        return replace(value, type=INT)
    return call("TO_INT", [call(rounding, [value], REAL) if rounding else value], INT)


def _length(value: Value) -> Value:
    if not value.type.items and not value.type.size:
        raise Refusal("len() needs a table, a tuple or a list of parts")
    return literal(value.type.size or len(value.type.items))


def _checked(name: str, value: Value) -> Value:
    return Value(f"MATH({name}, {real(value).code})", REAL)


def _checked_pair(name: str, first: Value, second: Value) -> Value:
    return Value(f"MATH2({name}, {real(first).code}, {real(second).code})", REAL)


def _logarithm(value: Value, base: Value | None = None) -> Value:
    natural = _checked("log", value)
    return binary(natural, ast.Div(), _checked("log", base)) if base else natural


def _classify(name: str, value: Value) -> Value:
    return Value(f"{name}({real(value).code}) != 0", BOOL, Rank.COMPARISON)


def _scale(factor: float, value: Value) -> Value:
    return binary(value, ast.Mult(), literal(factor))


_OF_ONE = (
    *("sqrt", "cbrt", "exp", "exp2", "expm1", "log2", "log10", "log1p", "fabs", "erf", "erfc", "lgamma"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
_OF_TWO = ("atan2", "copysign", "fmod", "hypot", "pow", "remainder")
FUNCTIONS: dict[Any, Callable[..., Value]] = {
    min: partial(_extreme, "min"),
    max: partial(_extreme, "max"),
    abs: _absolute,
    len: _length,
    float: real,
    bool: truth,
    int: partial(_to_int, ""),
    round: partial(_to_int, "nearbyint"),
    pow: lambda base, exponent: binary(base, ast.Pow(), exponent),
    math.log: _logarithm,
    math.gamma: partial(_checked, "tgamma"),
    math.radians: partial(_scale, math.pi / 180.0),
    math.degrees: partial(_scale, 180.0 / math.pi),
    **{getattr(math, name): partial(_to_int, name) for name in ("floor", "ceil", "trunc")},
    **{getattr(math, name): partial(_classify, name) for name in ("isfinite", "isinf", "isnan")},
    **{getattr(math, name): partial(_checked, name) for name in _OF_ONE},
    **{getattr(math, name): partial(_checked_pair, name) for name in _OF_TWO},
}
