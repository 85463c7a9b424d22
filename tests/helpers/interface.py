"""Describes the public interface as JSON. Run at a release, it gives tests/project/released.json."""

import contextlib
import enum
import inspect
import io
import json
import pkgutil
import re

import glue
import propagators
from propagators.cli import main


def parameters(function):
    """Each as `name`, `name=default`, `*name` or `**name`, with `*` before those that are keywords only."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # an exception that takes what its base takes
        return []
    listed = []
    for one in signature.parameters.values():
        if one.kind is one.KEYWORD_ONLY and "*" not in listed:
            listed.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        default = "=<function>" if inspect.isfunction(one.default) else f"={one.default!r}"
        listed.append(stars + one.name + ("" if one.default is one.empty else default))
    return listed


def usage(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def describe(name):
    """The flags of a command, or the parameters of what a dotted name stands for."""
    if name.startswith("$"):
        return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", usage(*name.split()[2:]))))
    thing = pkgutil.resolve_name(name)
    return parameters(thing) if callable(thing) and not isinstance(thing, enum.EnumType) else []


def public_names():
    for package in glue, propagators:
        for name in package.__all__:
            yield f"{package.__name__}.{name}"
            if inspect.isclass(thing := getattr(package, name)):
                yield from (f"{package.__name__}.{name}.{own}" for own in vars(thing) if own[0] != "_")
    yield from (f"$ propagators {command}" for command in re.findall(r"(?m)^    ([a-z]+)", usage()))


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(describe(name))}" for name in public_names()]
    print("{\n" + ",\n".join(lines) + "\n}")
