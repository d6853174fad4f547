"""The notebooks as linked web pages and slides that need neither a network nor a server."""

import html
import os
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import nbformat
from jupyter_server_mathjax.app import STATIC_ASSETS_PATH as MATHJAX
from nbconvert import HTMLExporter
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter

from midas_nb.core.pages import WEB, render
from midas_nb.core.writing import write_whole
from midas_nb.course.files import notebooks_in
from midas_nb.errors import MidasError, warn

_ASSETS = "midas-assets"
# Widgets are not listed, so a lab shows its picture.
_OUTPUT_PRIORITY = [
    *("text/html", "text/markdown", "text/latex"),
    *("image/svg+xml", "image/png", "image/jpeg", "text/plain"),
]
_LINK = re.compile(r'(<(?:a|img)\b[^>]*?\b(?:href|src)=")(?!data:)([^"]+)"')


@dataclass(frozen=True)
class _Page:
    """A notebook, and its path within the course."""

    name: Path
    notebook: NotebookNode

    @property
    def title(self) -> str:
        prose = "\n".join(
            cell.source for cell in self.notebook.cells if cell.cell_type == "markdown"
        )
        heading = re.search(r"^# +(.+)", prose, re.MULTILINE)
        return heading[1].strip() if heading else self.name.stem

    @property
    def has_slides(self) -> bool:
        return any("slideshow" in cell.metadata for cell in self.notebook.cells)

    @property
    def file(self) -> Path:
        # The contents page has the name index.html.
        return self.name.with_suffix(".ipynb.html" if self.name.stem == "index" else ".html")

    @property
    def slides_file(self) -> Path:
        return self.name.with_suffix(".slides.html")


def export_site(course: Path, site: Path) -> Path:
    """Write a page for each notebook below `course`, slides, and the contents, which it returns."""
    pages = [_read(course, path) for path in _notebooks(course)]
    writer = _Writer(course, site, pages)
    for before, page, after in zip([None, *pages], pages, [*pages[1:], None], strict=False):
        links = [("Contents", Path("index.html"))]
        if page.has_slides:
            links.append(("Slides", page.slides_file))
            writer.write(page, page.slides_file, slides=True)
        if before:
            links.append((f"← {before.title}", before.file))
        if after:
            links.append((f"{after.title} →", after.file))
        writer.write(page, page.file, links=links)
    writer.write(_contents(pages), Path("index.html"))
    return site / "index.html"


def export_slides(notebook: Path, site: Path) -> Path:
    """Write one notebook as slides, and return their file."""
    page = _read(notebook.parent, notebook)
    _Writer(notebook.parent, site, []).write(page, page.slides_file, slides=True)
    return site / page.slides_file


def find_chapter(course: Path, wanted: str) -> Path:
    """The notebook that `wanted` names: its path, its number, or a part of its name."""
    if Path(wanted).is_file():
        return Path(wanted)
    notebooks = _notebooks(course)
    names = {path: path.relative_to(course).with_suffix("").as_posix() for path in notebooks}
    if wanted in names.values():  # a whole name, which may also be part of another
        found = [path for path in notebooks if names[path] == wanted]
    elif wanted.isdecimal():
        found = [path for path in notebooks if path.name.startswith(f"{wanted.zfill(2)}-")]
    else:
        found = [path for path in notebooks if wanted.lower() in path.name.lower()]
    if len(found) != 1:
        problem = "fits several notebooks" if found else "fits no notebook"
        choices = ", ".join(names[path] for path in found or notebooks)
        raise MidasError(f"{wanted!r} {problem}: choose one of {choices}")
    return found[0]


class _Writer:
    """Writes the pages of one site, with the files that they need."""

    def __init__(self, course: Path, site: Path, pages: Sequence[_Page]) -> None:
        self.course, self.site = course.resolve(), site
        self.files = {page.name: page.file for page in pages}
        self.exporter = HTMLExporter(template_file=str(WEB / "cells.html.j2"), anchor_link_text="#")
        _write_assets(site)

    def write(
        self, page: _Page, file: Path, links: Sequence[tuple[str, Path]] = (), slides: bool = False
    ) -> None:
        resources = {"slides": slides, "priority": _OUTPUT_PRIORITY}
        cells, _ = self.exporter.from_notebook_node(page.notebook, resources)
        text = render(
            "notebook",
            title=page.title,
            assets=_address(Path(_ASSETS), file),
            links=[(label, _address(target, file)) for label, target in links],
            slides=slides,
            cells=_LINK.sub(lambda link: f'{link[1]}{self._follow(link[2], page, file)}"', cells),
        )
        write_whole(self.site / file, text.encode())

    def _follow(self, link: str, page: _Page, file: Path) -> str:
        """Point a link at the page of the notebook that it names, or copy the file it names."""
        parts = urlsplit(html.unescape(link))
        if parts.scheme or parts.netloc or not parts.path:
            return link
        target = (self.course / page.name.parent / unquote(parts.path)).resolve()
        if not (target.is_relative_to(self.course) and target.is_file()):
            warn(f"{page.name} links to {parts.path}, which is not a file of the course")
            return link
        name = target.relative_to(self.course)
        if name in self.files or name.suffix == ".ipynb":
            address = _address(self.files.get(name, name.with_suffix(".html")), file)
            return html.escape(address + (f"#{parts.fragment}" if parts.fragment else ""))
        write_whole(self.site / name, target.read_bytes())
        return link


def _notebooks(course: Path) -> list[Path]:
    if found := notebooks_in(course):
        return found
    raise MidasError(f"there are no notebooks in {course}: name the folder that holds them")


def _read(course: Path, path: Path) -> _Page:
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
        nbformat.validate(notebook)
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
        raise MidasError(f"{path} is not a valid notebook: mend it or move it away") from None
    return _Page(path.relative_to(course), notebook)


def _contents(pages: Sequence[_Page]) -> _Page:
    lines = ["# Model Identification and Data Analysis\n"]
    folder = Path()
    for page in pages:
        if page.name.parent != folder:
            folder = page.name.parent
            lines.append(f"\n<h2>{html.escape(folder.name.capitalize())}</h2>\n")
        title = re.sub(r"([\[\]])", r"\\\1", html.escape(page.title, quote=False))
        lines.append(f"- [{title}]({quote(page.name.as_posix())})")
    cell = nbformat.v4.new_markdown_cell("\n".join(lines))
    return _Page(Path("index"), nbformat.v4.new_notebook(cells=[cell]))


def _address(target: Path, page: Path) -> str:
    return quote(Path(os.path.relpath(target, page.parent)).as_posix())


def _write_assets(site: Path) -> None:
    assets = site / _ASSETS
    if site.is_file():
        raise MidasError(f"{site} is a file: name a folder for the site")
    # Hidden files do not count, so that a fresh clone for GitHub Pages will do.
    if not assets.is_dir() and any(site.glob("[!.]*")):
        raise MidasError(f"{site} holds other files, which could be lost: name a new folder")
    unused = shutil.ignore_patterns("SVG")
    shutil.copytree(
        MATHJAX,
        assets / "mathjax",
        ignore=unused,
        copy_function=shutil.copyfile,
        dirs_exist_ok=True,
    )
    for name in ("page.css", "slides.js"):
        write_whole(assets / name, (WEB / name).read_bytes())
    code_colours = HtmlFormatter(style="default").get_style_defs(".highlight")
    write_whole(assets / "code.css", code_colours.encode())
