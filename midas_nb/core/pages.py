"""HTML from the templates in `web/`. Every value is escaped, so a user's text stays text."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jinja2 import Environment

WEB = Path(__file__).parents[1] / "web"


def render(template: str, **values: object) -> str:
    """The template of that name, filled in."""
    return _environment().get_template(f"{template}.html.j2").render(values)


@cache
def _environment() -> "Environment":
    import jinja2  # only those who write a page wait for it

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(WEB),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
