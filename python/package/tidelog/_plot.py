"""Pictures of a model."""

import html
import os
from pathlib import Path

from . import _native

_TALLEST_FRAME = 720


class Plot:
    """A timeline with lanes and charts, or a tree. As the value of a notebook's cell, it shows itself."""

    def __init__(self, model: _native.Model, title: str, lanes: bool) -> None:
        self._model, self._title, self._lanes = model, title, lanes
        self._page, self._height = model.plot(title, True, lanes)

    def to_html(self) -> str:
        """A whole page that zooms and filters, and needs no network."""
        return self._page

    def to_svg(self) -> str:
        """A still picture."""
        return self._model.plot(self._title, False, self._lanes)[0]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file, whose name ends in .html or .svg."""
        path = Path(path)
        if path.suffix.lower() not in (".html", ".htm", ".svg"):
            raise ValueError(f"cannot tell what kind of picture {path} should be; end the name in .html or .svg")
        path.write_text(self.to_svg() if path.suffix.lower() == ".svg" else self._page, encoding="utf-8")

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {min(self._height or _TALLEST_FRAME, _TALLEST_FRAME)}px; border: 0"
        return (
            f'<iframe title="{html.escape(self._title)}" style="{style}" srcdoc="{html.escape(self._page)}"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<tidelog.Plot {self._title!r}: shows itself in a notebook, and `.save('plot.html')` writes it>"
