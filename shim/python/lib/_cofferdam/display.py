"""Rich results: what `display` is given, the last expression, and matplotlib's figures."""

import base64
import io
import json
import sys
from types import ModuleType
from typing import Any

_METHODS = {
    "image/png": "_repr_png_",
    "image/jpeg": "_repr_jpeg_",
    "image/svg+xml": "_repr_svg_",
    "text/html": "_repr_html_",
    "text/markdown": "_repr_markdown_",
    "text/latex": "_repr_latex_",
    "application/json": "_repr_json_",
}

_outputs: list[dict[str, str]] = []
_room = 0


def begin(max_bytes: int) -> None:
    global _room
    _room = max_bytes
    _outputs.clear()


def _add(mime_type: str, content: Any) -> None:
    global _room
    if isinstance(content, (bytes, bytearray, memoryview)):
        is_text = mime_type.startswith("text/") or mime_type.endswith(("xml", "json"))
        data = bytes(content).decode(errors="replace") if is_text else base64.b64encode(content).decode()
    else:
        data = content if isinstance(content, str) else json.dumps(content)
    if len(data) > _room:
        print(f"[{mime_type} output dropped: it would pass maxOutputBytes]", file=sys.stderr)
        return
    _room -= len(data)
    _outputs.append({"mimeType": mime_type, "data": data})


def _call(value: object, name: str) -> Any:
    # On the class, since mocks and proxies claim every attribute.
    result = getattr(value, name)() if callable(getattr(type(value), name, None)) else None
    # The second of a pair is metadata.
    return result[0] if isinstance(result, tuple) else result


def _add_figure(figure: Any) -> None:
    image = io.BytesIO()
    try:
        figure.savefig(image, format="png", bbox_inches="tight")
    finally:
        # One that cannot be drawn would otherwise fail every later call too.
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(figure)
    _add("image/png", image.getvalue())


def add_rich_forms(value: object) -> bool:
    """Returns whether the value has any. One that fails is reported, and fails nothing else."""
    if isinstance(value, getattr(sys.modules.get("matplotlib.figure"), "Figure", ())):
        _add_figure(value)
        return True
    forms: dict[str, Any] = {}
    for mime_type, name in (*_METHODS.items(), (None, "_repr_mimebundle_")):
        try:
            if (content := _call(value, name)) is not None:
                forms.update({mime_type: content} if mime_type else content)
        except Exception as error:
            print(f"[{type(value).__name__}.{name} failed: {error!r}]", file=sys.stderr)
    for mime_type, content in forms.items():
        _add(str(mime_type), content)
    return bool(forms)


def display(*values: object) -> None:
    """Adds each value to the call's outputs: as an image or HTML if it can be one, and otherwise as text."""
    for value in values:
        if not add_rich_forms(value):
            _add("text/plain", repr(value))


def add_open_figures() -> None:
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        for number in pyplot.get_fignums():
            _add_figure(pyplot.figure(number))


def outputs() -> list[dict[str, str]]:
    return _outputs


def patch_matplotlib(module: ModuleType) -> None:
    module.use("agg")


def patch_pyplot(module: ModuleType) -> None:
    def show(*_args: Any, **_keywords: Any) -> None:
        """Adds the open figures to the call's outputs. A `python3` command has none."""
        if _room:
            add_open_figures()

    module.show = show
