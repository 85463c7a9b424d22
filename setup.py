"""Compiles the modules that begin with `# cython:`. Where that fails, they run interpreted."""

import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

STAND_IN = "from propagators.support import uncompiled as cython"
C_FUNCTION = re.compile(
    r"( *)@cython\.c(?:func|call)\n *def \w+\([^()]*\) -> (Flag|Index|Int|Word|Real|Reals|cython\.void):"
)
BUILD = Path("build/cython")
# Debug information doubles the time to build, and at -O2 the lanes of costs are not vectorised.
FLAGS = [] if sys.platform == "win32" else ["-g0", "-O3"]


def module_name(path):
    return ".".join(path.with_suffix("").parts)


def with_c_options(function):
    """Inline it, and give it an error value, so that Cython need not ask for an error after every call."""
    indent, error = function[1], "-1" if function[2] in ("Flag", "Index") else "check=False"
    return f"{indent}@cython.inline\n{indent}@cython.exceptval({error})\n{function[0]}"


def for_cython(source):
    """The real `cython` for its stand-in, and C imports from each module that has a .pxd file."""
    for header in Path("propagators").rglob("*.pxd"):
        name = module_name(header)
        source = re.sub(rf"(?m)^from {name} import", f"from cython.cimports.{name} import", source)
    source = C_FUNCTION.sub(with_c_options, source)
    return source.replace(STAND_IN, "import cython")


def staged(path):
    text, copy = for_cython(path.read_text("utf-8")), BUILD / path
    if not copy.exists() or copy.read_text("utf-8") != text:  # or else it would be compiled again
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text, "utf-8")
    return copy.as_posix()


for header in Path("propagators").rglob("*.pxd"):
    staged(header)
for package in Path("propagators").rglob("__init__.py"):
    staged(package)
sources = sorted(Path("propagators").rglob("*.py"))
modules = [path for path in sources if path.read_text("utf-8").startswith("# cython:")]
extensions = cythonize(
    [Extension(module_name(path), [staged(path)], extra_compile_args=FLAGS) for path in modules],
    include_path=[str(BUILD)],
    compiler_directives={"language_level": 3, "cdivision": True},
)
for extension in extensions:
    extension.optional = True  # cythonize() does not carry this flag over

setup(ext_modules=extensions, options={"build_ext": {"parallel": True}})
