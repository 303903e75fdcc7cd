"""Puts the library, its cffi declarations, the command and the licence notices into the wheel, from one Cargo build."""

import ctypes
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import cffi
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.builders.wheel import WheelBuilder

CROSS_COMPILING = "_PYTHON_HOST_PLATFORM" in os.environ
# In a native build, Cargo's own default target (CARGO_BUILD_TARGET or build.target) need not suit this Python.
TARGET = os.environ.get("DFTT_CARGO_TARGET") or (os.environ.get("CARGO_BUILD_TARGET") if CROSS_COMPILING else None)
CARGO_FLAGS = ("--release", "--locked", "--target", TARGET or "host-tuple")
NOTICES = "THIRD-PARTY-NOTICES.txt"
LOADER = """from pathlib import Path

from .declarations import ffi

lib = ffi.dlopen(str(Path(__file__).with_name({name!r})))
"""


def rust_tool(name: str) -> str:
    tool = shutil.which(name) or shutil.which(name, path=Path.home() / ".cargo" / "bin")
    if tool is None:
        raise RuntimeError(f"building dftt needs Rust 1.95 or later, and there is no {name} on the PATH")
    return tool


def build(root: Path) -> tuple[Path, Path]:
    """The shared library and the command, wherever Cargo's settings put them."""
    arguments = [rust_tool("cargo"), "build", *CARGO_FLAGS, "--message-format=json-render-diagnostics"]
    messages = subprocess.run(arguments, cwd=root, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    ours = [item for item in map(json.loads, messages) if item.get("target", {}).get("name") == "dftt"]
    files = [Path(name) for item in ours for name in item.get("filenames", [])]
    libraries = [file for file in files if file.suffix in (".so", ".dylib", ".dll")]
    if not libraries:
        raise RuntimeError("Rust built no shared library; on musl, set RUSTFLAGS='-C target-feature=-crt-static'")
    return libraries[0], next(Path(item["executable"]) for item in ours if item.get("executable"))


def check_loads(library: Path) -> None:
    """Rust and Python on one machine may differ in their processor or C library."""
    try:
        ctypes.CDLL(str(library))
    except OSError as error:
        raise RuntimeError(f"this Python cannot load {library}; set DFTT_CARGO_TARGET to its Rust target") from error


def wheel_tag(builder: WheelBuilder) -> str:
    """Hatchling's tag for this platform, but for any Python 3, since nothing in the wheel depends on the version."""
    return "py3-none-" + builder.get_best_matching_tag().rpartition("-")[2]


def gather_notices(root: Path, scratch: Path) -> Path:
    """A file with the licences of the crates that the build has linked."""
    tool, notices = scratch / "notices-tool.exe", scratch / NOTICES
    subprocess.run([rust_tool("rustc"), "--edition=2024", "tools/notices.rs", "-o", tool], cwd=root, check=True)
    subprocess.run([tool, notices, rust_tool("cargo"), *CARGO_FLAGS], cwd=root, check=True)
    return notices


def declarations(header: str) -> str:
    """The header without the directives that cffi cannot read."""
    header = re.sub(r"^#ifdef __cplusplus$.*?^#endif.*?$", "", header, flags=re.MULTILINE | re.DOTALL)
    return re.sub(r"^#(?!define \w+ ).*$", "", header, flags=re.MULTILINE)


class Native(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        library, command = build(root)
        if not TARGET:
            check_loads(library)
        self._scratch = tempfile.TemporaryDirectory()
        scratch = Path(self._scratch.name)
        build_data["extra_metadata"][str(gather_notices(root, scratch))] = NOTICES
        native = root / "bindings/python/dftt/_native" if version == "editable" else scratch / "native"
        native.mkdir(exist_ok=True)
        shutil.copy(library, native)
        shutil.copy(command, native)
        ffi = cffi.FFI()
        ffi.cdef(declarations((root / "include/dftt.h").read_text(encoding="utf-8")))
        ffi.set_source("declarations", None)
        ffi.compile(tmpdir=str(native))
        (native / "__init__.py").write_text(LOADER.format(name=library.name))
        if version != "editable":
            build_data["force_include"][str(native)] = "dftt/_native"
        build_data.update(pure_python=False, tag=wheel_tag(self.build_config.builder))

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
