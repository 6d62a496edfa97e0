"""Calls a command's function with its options, and prints the result or the error."""

import json as json_module
import sys
import warnings
from typing import Any

import typer

import sparetwin
from sparetwin._command_text import command_text
from sparetwin.twin.notices import command_line_spelling


def call(command: str, json: bool, **options: Any) -> None:
    try:
        function = getattr(sparetwin, command)
    except ImportError as error:
        raise _fail(error) from None
    with command_line_spelling(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: _warn(message)
        try:
            result = function(**_parsed(options.copy()))
        except sparetwin.InputError as error:
            if guess := getattr(error, "guess", None):
                line = _command_line(command, options | {"json": json}, guess)
                raise _fail(f"{error}\nA guess, to check before you trust it:\n{line}") from None
            raise _fail(error) from None
        if result is not None:
            _show(result, command, json, options)


def _command_line(command: str, options: dict[str, Any], guess: dict[str, Any]) -> str:
    """What was typed, with the guessed options in place."""
    changes = [*(options["set"] or ()), *(f"{k}={x}" for k, x in guess.get("set", {}).items())]
    return command_text(command, options | guess | {"set": changes})


def _warn(message: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _show(result: Any, command: str, json: bool, options: dict[str, Any]) -> None:
    from sparetwin.analysis.views.lookup import view_of

    out = options.get("out")
    if json:
        print(json_module.dumps(result.to_dict(), indent=2))
    elif not (out and command == "trace"):  # a long trace belongs in its file alone
        print("\n\n".join(view_of(result).sections()))
    sys.stdout.flush()
    for warning in result.warnings:
        _warn(warning)
    outs = out if isinstance(out, list) else [out]
    written = [path for each in outs if each for path in view_of(result).paths(each)]
    written += filter(None, [options.get("log" if command == "simulate" else "save_recipe")])
    if written:
        print(f"Wrote {', '.join(map(str, written))}", file=sys.stderr)
    if False in (getattr(result, "agrees", None), getattr(result, "passed", None)):
        raise typer.Exit(1)


def _parsed(options: dict[str, Any]) -> dict[str, Any]:
    from sparetwin.scenarios.editing import parse_assignment, parse_values

    if "set" in options:
        options["set"] = dict(map(parse_assignment, options["set"] or ()))
    if "process" in options:
        options["process"] = options["process"] or None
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


def _fail(error: object) -> typer.Exit:
    print(f"Error: {error}", file=sys.stderr)
    return typer.Exit(2)
