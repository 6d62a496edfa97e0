"""Calls a command's function with its options, and prints the result or the error."""

import json as json_module
import sys
from typing import Any

import typer

import sparetwin


def call(command: str, json: bool, **options: Any) -> None:
    try:
        function = getattr(sparetwin, command)
    except ImportError as error:
        raise _fail(error) from None
    try:
        result = function(**_parsed(options))
    except sparetwin.InputError as error:
        raise _fail(error) from None
    out = options.get("out")
    if json:
        print(json_module.dumps(result.to_dict(), indent=2))
    elif not (out and command == "trace"):  # a long trace belongs in its file alone
        print("\n\n".join(result._sections()))
    sys.stdout.flush()
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    outs = out if isinstance(out, list) else [out]
    written = [path for each in outs for path in result._targets(each, ())]
    if command == "simulate" and options["log"]:
        written.append(options["log"])
    if written:
        print(f"Wrote {', '.join(map(str, written))}", file=sys.stderr)
    if False in (getattr(result, "agrees", None), getattr(result, "passed", None)):
        raise typer.Exit(1)


def _parsed(options: dict[str, Any]) -> dict[str, Any]:
    from sparetwin.scenarios.editing import parse_assignment, parse_values

    if "set" in options:
        options["set"] = dict(map(parse_assignment, options["set"] or ()))
    if "vary" in options:
        options["vary"] = dict(map(parse_values, options["vary"] or ())) or None
    for name in options.keys() & {"dist", "columns", "values"}:
        options[name] = dict(_pair(name.removesuffix("s"), text) for text in options[name] or ())
    return options


def _pair(option: str, text: str) -> tuple[str, str]:
    key, equals, value = text.rpartition("=")
    if not equals:
        example = "defect=weibull" if option == "dist" else "YOURS=OURS"
        raise sparetwin.InputError(f"--{option} is '{text}'. Write it as in {example}.")
    return key, value


def _fail(error: Exception) -> typer.Exit:
    print(f"Error: {error}", file=sys.stderr)
    return typer.Exit(2)
