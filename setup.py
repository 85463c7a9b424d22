"""Compiles the modules that begin with `# cython:`: all of them, or else none, and they run interpreted."""

import gc
import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

STAND_IN = "from propagators.support import uncompiled as cython"
PACKAGE, STAGE = Path("propagators"), Path("build/cython")
# The last two leave out code that nothing calls: that for introspection, and for pickling.
DIRECTIVES = {"language_level": 3, "cdivision": True, "binding": False, "auto_pickle": False}
# These spend their time in loops over machine words, which -O3 unrolls and vectorises. The others mostly
# call Python's C API, and get -O1, which takes half as long to compile.
TIGHT_LOOPS = {
    "propagators.kernel.aggregate_filter",
    "propagators.kernel.cost_semirings",
    "propagators.kernel.crossing",
    "propagators.kernel.filter",
    "propagators.kernel.semirings",
    "propagators.kernel.table",
    "propagators.kernel.value_filter",
    "propagators.inputs.ranking",
    "propagators.sets.walks",
    "propagators.solver.column_generation.block",
    "propagators.solver.search.beliefs",
    "propagators.solver.propagators.mdd",
    "propagators.solver.sweeps.live_view",
    "propagators.solver.sweeps.semirings",
    "propagators.solver.engine.store",
}


class BuildAllOrNothing(build_ext):
    """Compiled modules reach into each other's C structures, so one that is left interpreted breaks them."""

    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or True

    def run(self):
        translate(self.extensions)
        try:
            super().run()
        except (BaseError, CCompilerError) as error:
            self.warn(f"the kernel will run interpreted, as it could not be compiled: {error}")
            self.remove_binaries()
            self.extensions = []

    def build_extension(self, extension):
        if self.compiler.compiler_type != "msvc":
            level = "-O3" if extension.name in TIGHT_LOOPS else "-O1"
            # Debug information doubles the time to build. CFLAGS would replace Python's own -fwrapv.
            extension.extra_compile_args = [level, "-g0", "-fwrapv"]
            # Optimising the code that runs once, at import, would take a tenth of the time.
            extension.define_macros = [("CYTHON_SMALL_CODE", "__attribute__((optimize(0)))")]
        super().build_extension(extension)

    def remove_binaries(self):
        """Remove those of this build, and any that an earlier one has left to be installed with it."""
        for extension in self.extensions:
            binary = self.get_ext_filename(extension.name)
            Path(self.build_lib, binary).unlink(missing_ok=True)
            if self.editable_mode:
                Path(binary).unlink(missing_ok=True)


def translate(extensions):
    """Replace each one's source by its C code, made on all cores."""
    for path in [*PACKAGE.rglob("*.pxd"), *PACKAGE.rglob("__init__.py")]:
        staged(path)
    gc.set_threshold(100_000)  # Cython makes millions of nodes, and little garbage
    translated = cythonize(
        [Extension(extension.name, [staged(Path(extension.sources[0]))]) for extension in extensions],
        include_path=[str(STAGE)],
        compiler_directives=DIRECTIVES,
        nthreads=os.cpu_count() or 1,
    )
    for extension, in_c in zip(extensions, translated, strict=True):
        extension.sources = in_c.sources
    # The largest go first, so that no core is left with one of them at the end.
    extensions.sort(key=lambda extension: -os.path.getsize(extension.sources[0]))


def staged(path):
    text, copy = for_cython(path.read_text("utf-8")), STAGE / path
    if not copy.exists() or copy.read_text("utf-8") != text:  # or else it would be compiled again
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text, "utf-8")
    return copy.as_posix()


def for_cython(source):
    """The real `cython` for its stand-in, and C imports from each module that has a .pxd file."""
    for header in PACKAGE.rglob("*.pxd"):
        name = module_name(header)
        source = re.sub(rf"(?m)^from {name} import", f"from cython.cimports.{name} import", source)
    return source.replace(STAND_IN, "import cython")


def module_name(path):
    return ".".join(path.with_suffix("").parts)


if __name__ == "__main__":  # Cython's workers may import this file
    modules = [path for path in PACKAGE.rglob("*.py") if path.read_text("utf-8").startswith("# cython:")]
    setup(
        ext_modules=[Extension(module_name(path), [path.as_posix()]) for path in sorted(modules)],
        cmdclass={"build_ext": BuildAllOrNothing},
    )
