"""Build the optional C kernel. Everything else about the package is in pyproject.toml."""

import sys
from pathlib import Path

from setuptools import Extension, setup

KERNEL = Path("zolofilter/runtime/kernel")
FLAGS = [
    "-std=c11",
    "-O3",
    "-g0",
    "-fvisibility=hidden",
    # Only the multiply-adds written as such are fused, so every layout rounds alike.
    "-fno-fast-math",
    "-ffp-contract=off",
]

setup(
    ext_modules=[
        Extension(
            "zolofilter.runtime._kernel",
            sources=sorted(path.as_posix() for path in KERNEL.glob("*.c")),
            depends=sorted(path.as_posix() for path in KERNEL.glob("*.h")),
            extra_compile_args=FLAGS,
            libraries=[] if sys.platform == "win32" else ["m"],
            py_limited_api=True,
            # Without gcc or clang the install goes on, and scipy does the filtering.
            optional=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
