"""Check a wheel without running it: its tags, its symbols and its signatures."""

import hashlib
import math
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import abi3info

from tools import ROOT
from tools.wheels.systems import LINUX, MAC_ARM, MAC_INTEL, OLDEST_PYTHON, WINDOWS, System

PYTHON_TAG = "cp" + OLDEST_PYTHON.replace(".", "")
STABLE_SYMBOLS = {
    symbol.name
    for symbol, item in [*abi3info.FUNCTIONS.items(), *abi3info.DATAS.items()]
    if (item.added.major, item.added.minor) <= tuple(map(int, OLDEST_PYTHON.split(".")))
}
# The libraries that a module may import from: every installation of its system and Python has them.
LIBRARIES = {
    LINUX: r"lib(c|m|pthread|dl|rt)\.so\.\d|ld-linux-x86-64\.so\.2",
    WINDOWS: r"python3\.dll|KERNEL32\.dll|api-ms-win-crt-[a-z]+-l1-1-0\.dll",
    MAC_ARM: r"/usr/lib/libSystem\.B\.dylib",
    MAC_INTEL: r"/usr/lib/libSystem\.B\.dylib",
}
PROCESSORS = {LINUX: "X86_64", WINDOWS: "AMD64", MAC_ARM: "ARM64", MAC_INTEL: "X86_64"}
# Magic numbers and a hash type of Apple's code signatures.
SIGNATURE_MAGIC, CODE_DIRECTORY_MAGIC, SHA_256 = 0xFADE0CC0, 0xFADE0C02, 2


@dataclass
class Module:
    """What a compiled module offers, and what it asks of the system that loads it."""

    processor: str
    exports: set[str]
    libraries: set[str]
    from_python: set[str]  # imported symbols that no system library supplies
    oldest_system: tuple[int, ...] = ()  # the version of glibc or macOS that it needs


def read_elf(binary: Any) -> Module:
    """A Linux module. Undefined symbols that have no version of glibc are looked up in Python.

    That includes exp, log and pow, from the libm that Python has loaded already. Linking to
    libm would tie the wheel to a recent glibc.
    """
    imports = [s for s in binary.dynamic_symbols if s.shndx == 0 and s.binding.name == "GLOBAL"]
    unversioned = [s for s in imports if not (s.has_version and s.symbol_version.value > 1)]
    needs = binary.symbols_version_requirement
    versions = [version.name for need in needs for version in need.get_auxiliary_symbols()]
    glibc = [tuple(map(int, re.findall(r"\d+", version))) for version in versions]
    return Module(
        binary.header.machine_type.name,
        {symbol.name for symbol in binary.exported_symbols},
        set(binary.libraries),
        {symbol.name for symbol in unversioned} - set(dir(math)),
        max(glibc, default=())[:2],
    )


def read_pe(binary: Any) -> Module:
    """A Windows module, which names the library of every symbol that it imports."""
    python = [library for library in binary.imports if library.name.startswith("python")]
    return Module(
        binary.header.machine.name,
        {function.name for function in binary.exported_functions},
        set(binary.libraries),
        {entry.name for library in python for entry in library.entries},
    )


def read_mach_o(binary: Any) -> Module:
    """A macOS module. Names begin with an underscore, and those of no library are Python's."""
    unbound = [binding for binding in binary.bindings if binding.library_ordinal < 0]
    return Module(
        binary.header.cpu_type.name,
        {symbol.name[1:] for symbol in binary.exported_symbols},
        {library.name for library in binary.libraries if library.command.name != "ID_DYLIB"},
        {binding.symbol.name[1:] for binding in unbound},
        tuple(binary.build_version.minos[:2]),
    )


def has_valid_signature(content: bytes, start: int) -> bool:
    """Whether the code signature at `start` holds the hash of every page before it.

    An ARM Mac kills a process that loads a page whose hash differs. No certificate is needed.
    """
    magic, _, blobs = struct.unpack_from(">3I", content, start)
    for index in range(blobs if magic == SIGNATURE_MAGIC else 0):
        blob = start + struct.unpack_from(">I", content, start + 16 + 8 * index)[0]
        if struct.unpack_from(">I", content, blob)[0] == CODE_DIRECTORY_MAGIC:
            fields = struct.unpack_from(">I8x2IxBxB", content, blob + 16)
            offset, count, limit, hash_type, page_bits = fields
            code, size = content[:limit], 1 << page_bits
            pages = [hashlib.sha256(code[at : at + size]).digest() for at in range(0, limit, size)]
            stored = content[blob + offset : blob + offset + 32 * count]
            return limit == start and hash_type == SHA_256 and stored == b"".join(pages)
    return False


def module_faults(name: str, content: bytes, system: System, tag: str) -> Iterator[str]:
    """The reasons why a module would not load on every machine that accepts the platform tag."""
    import lief  # imported before the tests freeze the garbage collector, it reports leaks at exit

    lief.logging.disable()  # it complains of the empty tables in a stripped Mac module
    binary: Any = lief.parse(content)
    kind = "PE" if system.is_windows else "MACHO" if system.is_mac else "ELF"
    if binary is None or binary.format.name != kind:
        yield f"is not in the {kind} format"
        return
    module = {"PE": read_pe, "MACHO": read_mach_o, "ELF": read_elf}[kind](binary)
    if module.processor != PROCESSORS[system]:
        yield f"is for the processor {module.processor}"
    if f"PyInit_{name}" not in module.exports:
        yield f"does not export PyInit_{name}"
    if not module.from_python:
        yield "imports nothing from Python"
    if unstable := module.from_python - STABLE_SYMBOLS:
        yield f"imports {sorted(unstable)}, which the stable ABI of Python {OLDEST_PYTHON} lacks"
    if foreign := [path for path in module.libraries if not re.fullmatch(LIBRARIES[system], path)]:
        yield f"needs the libraries {sorted(foreign)}"
    promised = re.search(r"_(\d+)_(\d+)_", tag)
    if promised and module.oldest_system > (int(promised[1]), int(promised[2])):
        yield f"needs version {module.oldest_system} of its system, which is newer than {tag}"
    if system == MAC_ARM:
        signature = binary.code_signature
        if signature is None or not has_valid_signature(content, signature.data_offset):
            yield "has no valid code signature"


def wheel_faults(wheel: Path, system: System) -> Iterator[str]:
    """Everything that is wrong with a wheel of this checkout."""
    *_, python, abi, platforms = wheel.stem.split("-")
    tags = platforms.split(".")
    # auditwheel chooses the Linux tags, from the symbols that the modules need.
    expected = r"manylinux\w+_x86_64" if system == LINUX else system.wheel_tag
    if (python, abi) != (PYTHON_TAG, "abi3") or not all(re.fullmatch(expected, t) for t in tags):
        yield f"its name should end in {PYTHON_TAG}-abi3-{system.wheel_tag}"
    with zipfile.ZipFile(wheel) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    (listing,) = (files[name].decode() for name in files if name.endswith(".dist-info/WHEEL"))
    if set(re.findall(r"Tag: (\S+)", listing)) != {f"{python}-{abi}-{tag}" for tag in tags}:
        yield "its WHEEL file and its name have different tags"
    kernels = [f"{path.parent.name}/{path.stem}" for path in ROOT.glob("_cext/*/*.pyx")]
    modules = {f"doesample/_kernels/{name}{system.module_suffix}" for name in [*kernels, "_shared"]}
    sources = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("doesample/**/*.py")}
    present = {name for name in files if name.endswith((".py", ".so", ".pyd"))}
    yield from (f"{name} is missing" for name in sorted((modules | sources) - present))
    yield from (f"{name} does not belong in it" for name in sorted(present - modules - sources))
    for path in sorted(modules & present):
        name = Path(path).name.partition(".")[0]
        for tag in tags:
            yield from (
                f"{path} {fault}" for fault in module_faults(name, files[path], system, tag)
            )
