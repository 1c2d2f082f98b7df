"""Lets `python -m hybridbus` stand for the command."""

from .cli.app import main

main()
