"""Buttons that save a figure as SVG or PNG. The browser does the work, so the server needs no renderer."""

from functools import cache
from importlib.resources import files

from swag.export.text import safe_file_name

_FORMATS = {"svg": "For a drawing program or a journal", "png": "At 300 dots per inch"}
_STYLE = """<style>
.swag-save { display: flex; justify-content: flex-end; gap: 10px; margin-bottom: -10px; font-size: 12.5px; }
.swag-save button { padding: 0; border: 0; background: none; color: inherit; font: inherit; opacity: 0.72; }
.swag-save button:hover { opacity: 1; cursor: pointer; text-decoration: underline; }
@media print { .swag-save { display: none; } }
</style>"""


def buttons(name: str) -> str:
    """HTML to follow a figure, inside an element that holds no other."""
    each = (
        f'<button type="button" data-save="{safe_file_name(name, f".{suffix}")}" title="{purpose}" '
        f'aria-label="Download as {suffix.upper()}">↓ {suffix.upper()}</button>'
        for suffix, purpose in _FORMATS.items()
    )
    return f'<div class="swag-save">{"".join(each)}</div>'


@cache
def machinery() -> str:
    """The style and the script that the buttons need. A page may hold them any number of times."""
    return f"{_STYLE}<script>{files(__package__).joinpath('pictures.js').read_text('utf-8')}</script>"
