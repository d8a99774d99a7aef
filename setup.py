"""Compiles the kernels. All else is declared in pyproject.toml.

They use only Python's stable ABI, so a wheel serves the version that built it and every later one.
MPC_CHECKED=1 builds them with bounds checks and AddressSanitizer; see docs/development.md.
"""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("MPC_CHECKED") == "1"
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
OPTIMISE = ["-O1", "-g"] if CHECKED else ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
FLAGS = [] if "MSC" in sys.version else OPTIMISE + SANITIZE  # setuptools tells Microsoft's compiler to optimise.
RUNTIME = "mpc_cli.core._cython"  # Cython's memoryview support, compiled once for all kernels.
OLDEST_SERVED = f"cp3{sys.version_info.minor}"
CORES = os.cpu_count() or 1


def extension(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        include_dirs=["mpc_cli/core", str(Path(source).parent)],
        depends=[str(header) for header in Path("mpc_cli").rglob("*.h")],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        extra_compile_args=FLAGS,
        extra_link_args=SANITIZE,
    )


def remove_kernels_of_earlier_releases() -> None:
    """Those were built for one version of Python. If they stayed in a checkout, Python would prefer them."""
    for folder in (Path("mpc_cli"), *Path("build").glob("lib.*")):
        for kernel in folder.rglob("*.cpython-*.so"):
            kernel.unlink()


if __name__ == "__main__":  # Cython's worker processes may import this file.
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        sys.exit("mpc does not build on a free-threaded Python, which has no stable ABI; use the usual build of Python")
    remove_kernels_of_earlier_releases()
    sources = sorted(Path("mpc_cli").rglob("*.pyx"))
    kernels = [extension(".".join(path.with_suffix("").parts), str(path)) for path in sources]
    setup(
        ext_modules=cythonize(
            [extension(RUNTIME, "mpc_cli/core/_cython.c"), *kernels],
            build_dir="build/checked" if CHECKED else "build/cython",
            shared_utility_qualified_name=RUNTIME,
            nthreads=CORES,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
            },
        ),
        options={"build_ext": {"parallel": CORES}, "bdist_wheel": {"py_limited_api": OLDEST_SERVED}},
    )
