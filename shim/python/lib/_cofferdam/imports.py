"""Importing: no stale modules, no bytecode among the user's files, and patches for libraries as they load."""

import importlib
import marshal
import os
import sys
from importlib.machinery import (
    EXTENSION_SUFFIXES,
    ExtensionFileLoader,
    FileFinder,
    ModuleSpec,
    SourceFileLoader,
    SourcelessFileLoader,
)
from types import CodeType, ModuleType

from .link import exchange, request

LIBRARY = "/usr/lib/"

# By module: our module and its function, which is given the module once that has loaded.
_PATCHES = {
    "http.client": ("web", "patch_http_client"),
    "urllib.request": ("web", "patch_urllib"),
    "urllib3.connection": ("web", "patch_urllib3"),
    "multiprocessing": ("workers", "patch_multiprocessing"),
    "multiprocessing.pool": ("pools", "patch_pool"),
    "multiprocessing.dummy": ("pools", "patch_pool"),
    "ctypes.util": ("native", "patch_ctypes_util"),
    "threadpoolctl": ("native", "patch_threadpoolctl"),
    "matplotlib": ("display", "patch_matplotlib"),
    "matplotlib.pyplot": ("display", "patch_pyplot"),
}
# Sources to load in place of modules that need a browser or real processes.
_REPLACED = {
    "urllib3.contrib.emscripten": "def inject_into_urllib3(): pass",
    "concurrent.futures.process": (
        "from concurrent.futures import ProcessPoolExecutor\n"
        "from concurrent.futures.thread import BrokenThreadPool as BrokenProcessPool"
    ),
    "multiprocessing.pool": "",
    "multiprocessing.dummy": "from threading import Thread as Process, Event, Lock, RLock\nfrom queue import Queue",
}

# The number of -O options.
optimization = 0

_preloaded: set[str] = set()
# By the name of each module loaded from the user's files: its path and source.
_user_sources: dict[str, tuple[str, bytes]] = {}
_reload = importlib.reload


class _LibraryLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        if fullname in _REPLACED:
            return compile(_REPLACED[fullname], self.path, "exec")
        # While the image is being made, there is no sandbox to ask.
        if _preloaded and (bytecode := exchange("bytecode", self.path)[1]):
            return marshal.loads(bytecode)
        code = self.source_to_code(self.get_data(self.path), self.path, _optimize=0)
        if _preloaded:
            request("keepBytecode", self.path, data=marshal.dumps(code))
        return code

    def exec_module(self, module: ModuleType) -> None:
        if self.name == "matplotlib":
            os.environ.setdefault("MPLCONFIGDIR", "/tmp/.matplotlib")
        super().exec_module(module)
        if self.name in _PATCHES:
            ours, function = _PATCHES[self.name]
            getattr(importlib.import_module(f"_cofferdam.{ours}"), function)(module)


class _UserLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        source = self.get_data(self.path)
        _user_sources[self.name] = self.path, source
        return self.source_to_code(source, self.path, _optimize=optimization)


class _UserFinder(FileFinder):
    """Lists its folder afresh each time: a folder's time can stand still while files come and go."""

    def find_spec(self, fullname: str, target: ModuleType | None = None) -> ModuleSpec | None:
        self.invalidate_caches()
        return super().find_spec(fullname, target)


def _finder_for(path: str) -> FileFinder:
    if not os.path.isdir(path or "."):
        raise ImportError("only directories are supported", path=path)
    finder, loader = (FileFinder, _LibraryLoader) if path.startswith(LIBRARY) else (_UserFinder, _UserLoader)
    return finder(path, (ExtensionFileLoader, EXTENSION_SUFFIXES), (loader, [".py"]), (SourcelessFileLoader, [".pyc"]))


def _is_edited(path: str, source: bytes) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read() != source
    except OSError:
        return True


def forget_edited_modules() -> None:
    """If any of the user's modules has changed, all of them load again, since they may have imported from it."""
    for path in [path for path, finder in sys.path_importer_cache.items() if finder is None]:
        del sys.path_importer_cache[path]
    if any(_is_edited(path, source) for path, source in _user_sources.values()):
        forget_user_modules()


def forget_user_modules() -> None:
    for name in _user_sources:
        module = sys.modules.pop(name, None)
        parent, _, child = name.rpartition(".")
        if module and getattr(sys.modules.get(parent), child, None) is module:
            delattr(sys.modules[parent], child)
    _user_sources.clear()


def reload(module: ModuleType) -> ModuleType:
    """Reload the module and return it."""
    spec = getattr(module, "__spec__", None)
    if spec and isinstance(spec.loader, _UserLoader):
        if spec.parent and spec.parent != spec.name:
            importlib.import_module(spec.parent)
        sys.modules[spec.name] = module
    return _reload(module)


def unshadow(folders: list[str]) -> None:
    """A file such as `random.py` comes before the standard library's, which must not win by being loaded already."""
    for folder in folders:
        try:
            names = os.listdir(folder or ".")
        except OSError:
            continue
        for name in _preloaded.intersection(name.removesuffix(".py") for name in names):
            if f"{name}.py" in names or os.path.isfile(os.path.join(folder, name, "__init__.py")):
                _preloaded.discard(name)
                for loaded in [loaded for loaded in sys.modules if loaded.partition(".")[0] == name]:
                    del sys.modules[loaded]


def note_preloaded() -> None:
    for name, module in sys.modules.items():
        origin = getattr(module.__spec__, "origin", None) or ""
        if origin.startswith(LIBRARY) and "." not in name and not name.startswith(("_", "encodings")):
            _preloaded.add(name)


def install() -> None:
    sys.path[:] = [path for path in sys.path if not path.endswith(".zip")]
    sys.path_hooks[-1] = _finder_for
    sys.path_importer_cache.clear()
    importlib.reload = reload
