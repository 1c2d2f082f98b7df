"""The registry of codes, the source and the manual agree."""

import ast
from pathlib import Path

from hybridbus.base.warning_codes import WARNING_CODES
from hybridbus.results import warnings as rules
from hybridbus.results.warnings import network

ROOT = Path(__file__).parents[2]


def code_expressions(tree):
    """Whatever is handed on as a code, or is assigned to a variable of that name."""
    for node in ast.walk(tree):
        match node:
            case ast.Call(ast.Attribute(attr="warn" | "warning"), [code, _, _]):
                yield code
            case ast.Call(ast.Name("UnitWarning"), [code, *_]):
                yield code
            case ast.Call(ast.Name("Problem"), keywords=keywords):
                yield from (each.value for each in keywords if each.arg == "code")
            case ast.Assign([ast.Name("code")], ast.IfExp(body=one, orelse=other)):
                yield from (one, other)
            case ast.Assign([ast.Subscript(ast.Name("causes"), code)]):
                yield code


def raised_codes():
    files = [path for folder in ("src", "orchestrator") for path in (ROOT / folder).rglob("*.py")]
    texts = (text for path in files if "warn" in (text := path.read_text(encoding="utf-8")).lower())
    found = (each for text in texts for each in code_expressions(ast.parse(text)))
    return {each.value for each in found if isinstance(each, ast.Constant)} | {
        *rules._STABILITY_RULES,
        *rules._RULES,
        *network.RULES,
    }


def test_every_code_that_is_raised_is_registered_and_none_is_idle():
    assert raised_codes() == set(WARNING_CODES)


def test_no_rule_hides_another_under_its_code():
    assert not rules._RULES.keys() & network.RULES.keys()


def test_the_manual_names_every_code():
    page = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    assert [code for code in WARNING_CODES if f"`{code}`" not in page] == []
