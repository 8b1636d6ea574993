"""Patches for the libraries that look for shared libraries, and count on Pyodide to find them."""

import os
import sysconfig
from types import ModuleType


def patch_ctypes_util(module: ModuleType) -> None:
    """CPython searches only LD_LIBRARY_PATH here, which a call's environment does not have."""
    find_in_environment = module.find_library

    def find_library(name: str) -> str | None:
        paths = (f"{folder}/lib{name}.so" for folder in ("/usr/lib", sysconfig.get_path("platlib")))
        return find_in_environment(name) or next(filter(os.path.isfile, paths), None)

    module.find_library = find_library


def patch_threadpoolctl(module: ModuleType) -> None:
    """No library has threads to limit, and listing them takes JavaScript."""
    module.ThreadpoolController._load_libraries = lambda _self: None
