"""Compiles src_c/A/B.pyx to fibreopt.core.A.B. The rest of the build is in pyproject.toml."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from Cython.Build.Dependencies import DependencyTree
from Cython.Compiler.Main import Context
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# No fused multiply-add, so that a seed gives one result on every processor of a platform.
UNIX_FLAGS = ["-g0", "-fno-trapping-math", "-ffp-contract=off"]
DEPENDENCIES = DependencyTree(Context(["."], {}), quiet=True)
# Cython's workers must be forked: any other kind would import this script and start over.
CYTHON_WORKERS = os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0


class BuildExtensions(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        if self.compiler.compiler_type != "msvc":
            given = os.environ.get("CFLAGS", "")
            flags = [*UNIX_FLAGS, "-O0" if "-O0" in given.split() else "-O3"]
            for extension in self.extensions:
                extension.extra_compile_args = ["-g"] if "-fsanitize" in given else flags
        super().build_extensions()


def contract_of(source: Path) -> Path:
    return Path("fibreopt/core", source.relative_to("src_c")).with_suffix(".pxd")


def forget_if_stale(source: Path) -> None:
    """Cython looks for a module's own .pxd beside its .pyx, so it would miss changes to ours."""
    generated, contract = Path("build/cython", source).with_suffix(".c"), contract_of(source)
    if generated.exists() and contract.exists():
        changed = max(map(os.path.getmtime, DEPENDENCIES.all_dependencies(str(contract))))
        if changed > generated.stat().st_mtime:
            generated.unlink()


sources = sorted(Path("src_c").rglob("*.pyx"))
if not sources:
    raise SystemExit("src_c holds no .pyx sources, so the package cannot be built")
for source in sources:
    forget_if_stale(source)

extensions = [
    Extension(
        ".".join(contract_of(source).with_suffix("").parts),
        [source.as_posix()],
        include_dirs=["src_c/engine", source.parent.as_posix()],
        depends=["src_c/engine/vectors.h", *map(Path.as_posix, source.parent.glob("*.h"))],
    )
    for source in sources
]

setup(
    cmdclass={"build_ext": BuildExtensions},
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        include_path=["."],
        nthreads=CYTHON_WORKERS,
        compiler_directives={"language_level": 3, "cdivision": True, "auto_pickle": False},
    ),
)
