"""Compiles each kernel twice: portably, and for x86-64 processors with AVX2 and FMA.

The kernels use only Python's limited API, so one wheel serves Python 3.11 and all later versions.
"""

import os
import shutil
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

KERNELS = Path("hmmkit/kernels")
# Cython's code for memoryviews is most of a kernel's size. This module holds it once for all.
RUNTIME = "hmmkit.kernels.runtime"
BOUNDS_CHECKS = os.environ.get("HMMKIT_BOUNDS_CHECKS") == "1"
LIMITED_API = not sysconfig.get_config_var("Py_GIL_DISABLED")  # free-threaded Python has none
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": BOUNDS_CHECKS,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "binding": False,
    "auto_pickle": False,
}
# No fast-math: the kernels rely on infinities and on a fixed order of additions.
UNIX_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-strict-aliasing"]
FLAGS = {"unix": UNIX_FLAGS, "msvc": ["/O2"]}
AVX2_FLAGS = {"unix": ["-mavx2", "-mfma"], "msvc": ["/arch:AVX2"]}
AVX2_PROBE = "#ifndef __AVX2__\n#error\n#endif\n"


class BuildKernels(build_ext):
    """Uses only the flags that the compiler takes, and drops the AVX2 build if it has none."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def run(self) -> None:
        super().run()
        for extension in self.extensions:
            self.remove_other_builds(Path(self.get_ext_fullpath(extension.name)))

    def remove_other_builds(self, built: Path) -> None:
        """Python would import a `.cpython-311-*.so` from an earlier build before an `.abi3.so`."""
        for other in built.parent.glob(f"{built.name.partition('.')[0]}.*"):
            if other != built:
                other.unlink()

    def build_extensions(self) -> None:
        family = self.compiler.compiler_type
        flags = [flag for flag in FLAGS.get(family, []) if self.compiles([flag])]
        avx2 = AVX2_FLAGS.get(family, [])
        if not self.compiles(avx2, AVX2_PROBE):
            self.extensions[:] = [each for each in self.extensions if "_avx2" not in each.name]
        for extension in self.extensions:
            extension.extra_compile_args = flags + avx2 if "_avx2" in extension.name else flags
        if family == "unix":
            # Python's own flags may name its folder here, which means nothing on another machine.
            linker = [
                word for word in self.compiler.linker_so if not word.startswith("-Wl,-rpath,")
            ]
            self.compiler.set_executable("linker_so", linker)
        super().build_extensions()

    def compiles(self, flags: list[str], prelude: str = "") -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder) / "probe.c"
            source.write_text(prelude + "int probe(void) { return 0; }\n")
            try:
                self.compiler.compile([str(source)], output_dir=folder, extra_postargs=flags)
            except CompileError:
                return False
        return True


def extensions() -> list[Extension]:
    names = os.environ.get("HMMKIT_BUILD_ONLY", "").split()
    names = names or sorted(stub.stem for stub in KERNELS.glob("*.pyi"))
    kernels = [Extension(f"hmmkit.kernels.{name}", [f"{KERNELS}/{name}.py"]) for name in names]
    translated = cythonize(
        [Extension(RUNTIME, []), *kernels],
        build_dir=f"build/{'checked' if BOUNDS_CHECKS else 'c'}",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=RUNTIME,
    )
    result = []
    for module in translated:
        source = Path(module.sources[0])
        result.append(compiled("_portable", source))
        if module.name != RUNTIME:
            # A C file for each variant keeps their object files apart in a parallel build.
            result.append(compiled("_avx2", shutil.copy2(source, source.with_suffix(".avx2.c"))))
    return result


def compiled(variant: str, source: Path) -> Extension:
    # Python has loaded the C maths library. To link it would ask for glibc 2.29 instead of 2.17.
    return Extension(
        f"hmmkit.kernels.{variant}.{source.name.partition('.')[0]}",
        [source.as_posix()],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if LIMITED_API else [],
        py_limited_api=LIMITED_API,
    )


samples = [".".join(["hmmkit", *folder.parts]) for folder in Path("data_samples").glob("**/")]
models = [".".join(folder.parts) for folder in Path("hmmkit/models").glob("**/")]
setup(
    packages=[*find_packages(include=["hmmkit*"]), "hmmkit.configs", *samples, *models],
    package_dir={"hmmkit.configs": "configs", "hmmkit.data_samples": "data_samples"},
    package_data={
        "": ["*.pyi", "py.typed", "*.yaml", "*.lark", "*.css", "*.js", "*.mplstyle"],
        **{name: ["*"] for name in samples + models},
    },
    include_package_data=False,
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if LIMITED_API else {},
)
