"""Makes figures that look the same whatever the user's settings, with all text as plain text."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from sparetwin.analysis.runtime.backups import MARK

Draw = Callable[[Any], Any]
_PLAIN_TEXT: Any = {
    "text.usetex": False,
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
}


@contextmanager
def new_axes(size: tuple[float, float], settings: Any = None) -> Iterator[Any]:
    """Save their figure within the block. It needs no backend."""
    with (
        matplotlib.style.context(["default", _PLAIN_TEXT, settings or {}]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield Figure(size, layout="constrained").add_subplot()


def picture(size: tuple[float, float], draw: Draw, ending: str) -> bytes:
    with new_axes(size) as ax:
        draw(ax)
        missing = add_fallback_fonts(ax.figure)
        ax.figure.savefig(
            buffer := io.BytesIO(), format=ending, dpi=130, metadata={"Creator": MARK}
        )
    _warn_of(missing)
    return buffer.getvalue()


def on_axes(ax: Any, size: tuple[float, float], draw: Draw) -> Any:
    """The user will show these. Their own axes keep their style, and new ones take ours."""
    with matplotlib.style.context(["default", _PLAIN_TEXT] if ax is None else _PLAIN_TEXT):
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
        draw(ax)
        ax.get_xticklabels(), ax.get_yticklabels()  # or ticks are made later, in another style
        for text in ax.findobj(Text):
            text.set(usetex=False, parse_math=False)
        _warn_of(add_fallback_fonts(ax))
    return ax


def add_fallback_fonts(artist: Any) -> set[str]:
    """Give its texts any installed fonts that they need. Return the characters that none has."""
    texts = [text for text in artist.findobj(Text) if not text.get_text().isascii()]
    missing = {each for text in texts for each in text.get_text() if each.isprintable()}
    missing -= _characters(font_manager.findfont(font_manager.FontProperties()), missing)
    families = []
    for path in sorted(font_manager.findSystemFonts(), key=_preference) if missing else ():
        with suppress(OSError, RuntimeError):  # a font that Matplotlib cannot use
            if missing and (found := _characters(path, missing)):
                font_manager.fontManager.addfont(path)  # it may be newer than Matplotlib's list
                families.append(font_manager.get_font(path).family_name)
                missing -= found
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return missing


def _characters(font: str, wanted: set[str]) -> set[str]:
    glyph = font_manager.get_font(font).get_char_index
    return {each for each in wanted if glyph(ord(each))}


def _preference(path: str) -> tuple[bool, str]:
    return bool(re.search("bold|italic|serif|mono|emoji|lastresort", path, re.IGNORECASE)), path


def _warn_of(missing: set[str]) -> None:
    if missing:
        warnings.warn(
            f"No installed font has {''.join(sorted(missing)[:10])}, so the figure shows boxes. "
            "Install a font for that script, such as one of the Noto family.",
            stacklevel=2,
        )
