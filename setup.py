"""Compiles the hot modules. Where that fails, the install goes on and they run interpreted."""

import sys

from Cython.Build import cythonize
from setuptools import Extension, setup

# Not the modules that use Python ints as bitsets: Cython would turn `1 << rank` into a C shift.
COMPILED_MODULES = [
    "propagators.automata.stepper",
    "propagators.kernel.binding",
    "propagators.kernel.sweep",
    "propagators.kernel.totals",
    "propagators.kernel.walk",
]
FLAGS = [] if sys.platform == "win32" else ["-g0"]  # debug information doubles the time to build

extensions = cythonize(
    [
        Extension(name, [name.replace(".", "/") + ".py"], extra_compile_args=FLAGS)
        for name in COMPILED_MODULES
    ],
    build_dir="build/cython",
    compiler_directives={"language_level": 3, "cdivision": True},
)
for extension in extensions:
    extension.optional = True  # cythonize() does not carry this flag over

setup(ext_modules=extensions, options={"build_ext": {"parallel": True}})
