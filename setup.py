"""Build doesample: metadata from settings.ini, kernels from _cext/."""

import configparser
import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

SETTINGS = configparser.ConfigParser()
SETTINGS.read("settings.ini", encoding="utf-8")
SANITIZE = os.environ.get("DOESAMPLE_SANITIZE") == "1"
# One copy of Cython's memoryview code serves every kernel, which halves the build.
SHARED_MODULE = "doesample._kernels._shared"
OLDEST_MINOR = int(SETTINGS["metadata"]["min_python"].split(".")[1])
# Python's stable ABI, so that one wheel serves every version. Free-threaded builds have none.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildKernels(build_ext):  # type: ignore[misc]
    """Compile the kernels side by side, with the flags of settings.ini."""

    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        flags = SETTINGS["build"]["msvc_flags" if msvc else "unix_flags"].split()
        link_flags = []
        if SANITIZE:
            flags += ["-O1", "-g", "-fsanitize=address", "-fno-omit-frame-pointer"]
            link_flags += ["-fsanitize=address"]
        for extension in self.extensions:
            extension.extra_compile_args = flags
            extension.extra_link_args = link_flags
        self.parallel = os.cpu_count()
        super().build_extensions()


def kernels() -> list[Extension]:
    """One extension module for each .pyx file, which sees its own folder and common/."""
    common = Path("_cext", "common")
    extensions = [
        Extension(
            f"doesample._kernels.{path.parent.name}.{path.stem}",
            [path.as_posix()],
            include_dirs=[str(path.parent), str(common)],
            depends=[file.as_posix() for file in (*path.parent.glob("*.h"), *common.glob("*.h"))],
        )
        for path in sorted(common.parent.glob("*/*.pyx"))
    ]
    extensions.append(Extension(SHARED_MODULE, ["_shared.c"]))
    compiled: list[Extension] = cythonize(  # type: ignore[no-untyped-call]
        extensions,
        build_dir="build/cython",
        include_path=[str(common)],
        shared_utility_qualified_name=SHARED_MODULE,
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
            "cpow": True,
        },
    )
    for extension in compiled if STABLE_ABI else ():
        extension.py_limited_api = True
        extension.define_macros = [("Py_LIMITED_API", f"0x03{OLDEST_MINOR:02X}0000")]
    return compiled


if __name__ == "__main__":  # tools/wheels imports `kernels`, to compile them for other systems
    metadata = SETTINGS["metadata"]
    setup(
        version=metadata["version"],
        description=metadata["description"],
        author=metadata["author"],
        keywords=metadata["keywords"].split(", "),
        python_requires=f">={metadata['min_python']}",
        install_requires=SETTINGS["dependencies"]["required"].split(),
        extras_require={name: value.split() for name, value in SETTINGS["extras"].items()},
        packages=find_packages(include=["doesample", "doesample.*"]),
        ext_modules=kernels(),
        cmdclass={"build_ext": BuildKernels},
        options={"bdist_wheel": {"py_limited_api": f"cp3{OLDEST_MINOR}"}} if STABLE_ABI else {},
    )
