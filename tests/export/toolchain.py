"""Compile and run exported C, on this machine and on an emulated Cortex-M4."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).parent
BOARD = HERE.parent.parent / "examples" / "cortex_m4"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
CORTEX_M4 = ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]


def call(tool, *arguments, check=True, **options):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    result = subprocess.run(
        [tool, *map(str, arguments)], capture_output=True, timeout=120, **options
    )
    assert not (check and result.returncode), result.stderr.decode()
    return result


def sources(paths):
    return [path for path in paths if path.suffix == ".c"]


def build(paths, *flags, compiler="cc"):
    """Link an export named "unit" with driver.c, and return a function that filters with it."""
    folder = paths[0].parent
    program = folder / "driver"
    call(compiler, "-I", folder, HERE / "driver.c", *sources(paths), *flags, "-o", program)

    def run(x, steady=False):
        result = call(str(program), *["steady"] * steady, input=x.tobytes())
        return np.frombuffer(result.stdout, x.dtype)

    return run


def self_test_on_cortex_m4(paths, *flags):
    """Return the emulator's exit status. No C library is linked."""
    image = paths[0].parent / "firmware.elf"
    call(
        "arm-none-eabi-gcc",
        *CORTEX_M4,
        *flags,
        "-DZOLOFILTER_SELF_TEST_MAIN",
        "-nostdlib",
        f"-T{BOARD / 'board.ld'}",
        BOARD / "startup.c",
        *sources(paths),
        "-lgcc",
        f"-o{image}",
    )
    machine = ["-M", "mps2-an386", "-nic", "none", "-display", "none", "-semihosting"]
    return call("qemu-system-arm", *machine, "-kernel", image, check=False).returncode
