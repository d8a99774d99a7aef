"""Compiles the kernels. All else is declared in pyproject.toml.

MPC_CHECKED=1 builds them with bounds checks and AddressSanitizer; see docs/development.md.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("MPC_CHECKED") == "1"
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
OPTIMISE = ["-O1", "-g"] if CHECKED else ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
RUNTIME = "mpc_cli.core._cython"  # Cython's memoryview support, compiled once for all kernels


def extension(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        include_dirs=["mpc_cli/core", str(Path(source).parent)],
        depends=[str(header) for header in Path("mpc_cli").rglob("*.h")],
        extra_compile_args=[] if sys.platform == "win32" else OPTIMISE + SANITIZE,
        extra_link_args=SANITIZE,
    )


kernels = [
    extension(".".join(path.with_suffix("").parts), str(path)) for path in sorted(Path("mpc_cli").rglob("*.pyx"))
]
setup(
    ext_modules=cythonize(
        [*kernels, extension(RUNTIME, "mpc_cli/core/_cython.c")],
        build_dir="build/checked" if CHECKED else "build/cython",
        shared_utility_qualified_name=RUNTIME,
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
    options={"build_ext": {"parallel": os.cpu_count()}},
)
