"""Builds the kernels: with OpenMP where the compiler has it, and never for this processor alone.

SKNSS_PORTABLE=1 leaves out OpenMP and the AVX versions.
"""

import os
import sys
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

PORTABLE = os.environ.get("SKNSS_PORTABLE") == "1"
OPENMP_FLAGS = [(["-fopenmp"], ["-fopenmp"]), (["-Xpreprocessor", "-fopenmp"], ["-lomp"])]


class BuildKernels(build_ext):
    def accepts(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text("#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n")
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True

    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            raise CompileError("The kernels use GCC's vector extensions: build with GCC or Clang, or in WSL.")
        flags = None if PORTABLE else next((pair for pair in OPENMP_FLAGS if self.accepts(*pair)), None)
        if flags:
            extension.extra_compile_args += flags[0]
            extension.extra_link_args += flags[1]
        else:
            print("sknss: building without OpenMP, so the kernels will use one thread.", file=sys.stderr)
        super().build_extension(extension)


kernels = Extension(
    "sknss._kernels",
    ["sknss/_kernels.pyx"],
    depends=sorted(path.as_posix() for path in Path("sknss/_native").rglob("*.*")),
    include_dirs=["sknss"],
    define_macros=[("SKNSS_PORTABLE", "1")] if PORTABLE else [],
    extra_compile_args=["-std=c++17", "-O3", "-g0", "-fno-math-errno", "-Wno-unknown-pragmas", "-Wno-psabi"],
    language="c++",
)
setup(ext_modules=cythonize([kernels]), cmdclass={"build_ext": BuildKernels})
