"""The `propagators` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from propagators.cli.arguments import parse
from propagators.cli.commands import COMMANDS
from propagators.support.limits import TooLargeError

SOLVED = 0
NO_SOLUTION = 1
BAD_INPUT = 2
INTERRUPTED = 130

_IN_OPTIONS = {
    "fewer `values`": "a greater --step, a narrower --domain",
    "consistency='bounds'": "--consistency bounds",
    "memory_limit": "--memory-limit",
}


def main(argv: Sequence[str] | None = None) -> int:
    sys.set_int_max_str_digits(0)  # counts can be longer than Python's default allows
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        solved = COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # Or Python would complain again when it flushes on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return SOLVED
    except KeyboardInterrupt:
        return INTERRUPTED
    except (ValueError, TooLargeError, ImportError, OSError) as error:
        message = " ".join(str(error).split())
        for keyword, option in _IN_OPTIONS.items() if isinstance(error, TooLargeError) else ():
            message = message.replace(keyword, option)
        print(f"propagators: {message}", file=sys.stderr)
        return BAD_INPUT
    return SOLVED if solved else NO_SOLUTION
