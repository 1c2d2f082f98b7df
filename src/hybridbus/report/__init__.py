"""Offline HTML reports."""

import html
import json
from typing import Any

from ..results.traces import Traces
from ..system.system import System


def run_report(system: System, summary: dict[str, Any], traces: Traces) -> str:
    return f"<!doctype html><title>{html.escape(system.title)}</title><pre>{html.escape(json.dumps(summary, indent=2))}</pre>"
