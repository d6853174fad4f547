"""The exported site and slides, opened from the disk with no network."""

import nbformat
import pytest
from lab_harness import PATIENCE_SECONDS, SCREEN

from midas_nb.cli import main
from midas_nb.course.files import course_folder

CHAPTERS = sorted(course_folder().glob("*.ipynb"))

TYPESET = "new Promise((done) => MathJax.Hub.Register.StartupHook('End', () => done()))"
FAULTS = r"""() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("main").cloneNode(true);
  prose.querySelectorAll("script, pre, code, .MathJax").forEach((node) => node.remove());
  return [
    ...all('.MathJax_Error, merror, mtext[mathcolor="red"]').map((node) => node.textContent),
    ...all("img").filter((image) => !image.naturalWidth).map((image) => image.alt),
    ...(prose.textContent.match(/\$[^$]+\$|\\begin\{\w+\}/g) ?? []),
  ];
}"""
SHOWN = """() => [...document.querySelectorAll("main .part > :not(.away, .waiting, script, style)")]
  .map((block) => ({ text: block.innerText, ...block.getBoundingClientRect().toJSON() }))"""


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert main(["export", str(folder)]) == 0
    return folder


@pytest.fixture
def read(browser):
    """`read(file)` opens a page offline. Anything that it fails to load fails the test."""
    context = browser.new_context(viewport=SCREEN, offline=True)
    context.set_default_timeout(PATIENCE_SECONDS * 1000)
    failures = []
    context.on("requestfailed", lambda request: failures.append(request.url))
    context.on("weberror", lambda error: failures.append(str(error.error)))

    def open_page(file):
        page = context.new_page()
        page.goto(file.as_uri())
        page.evaluate(TYPESET)
        return page

    yield open_page
    context.close()
    # MathJax asks for about:blank on purpose, to measure a font that is missing.
    assert set(failures) <= {"about:blank"}


def slides_of(page):
    """The blocks that each press of the right arrow shows, all of which must be on the screen."""
    page.locator("main.ready").wait_for(state="attached")
    slides = []
    for _ in range(int(page.locator("footer").inner_text().rpartition("/")[2])):
        blocks = page.evaluate(SHOWN)
        for block in blocks:
            assert 0 <= block["left"] <= block["right"] <= SCREEN["width"], block["text"]
            assert 0 <= block["top"] <= block["bottom"] <= SCREEN["height"], block["text"]
        slides.append([block["text"].strip() for block in blocks])
        page.keyboard.press("ArrowRight")
    return slides


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_chapter_has_every_figure_and_formula(site, read, chapter):
    cells = nbformat.read(chapter, as_version=4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    page = read(site / f"{chapter.stem}.html")
    assert page.evaluate(FAULTS) == []
    assert page.locator(".output > img").count() == sum("image/png" in data for data in outputs)
    assert page.locator(".MathJax").count() == page.locator("script[type^='math/tex']").count()


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_slides_of_a_chapter_fit_the_screen(site, read, chapter):
    assert len(slides_of(read(site / f"{chapter.stem}.slides.html"))) > 5


def test_slides_follow_their_metadata_and_split_when_too_tall(tmp_path, read, write_notebook):
    paragraphs = [f"Paragraph {number}" for number in range(40)]
    cells = [
        ("slide", "# Title"),
        ("fragment", "Later"),
        ("notes", "Say this"),
        ("skip", "Never"),
        ("subslide", "\n\n".join(paragraphs)),
        ("slide", "$$" + "a+" * 90 + "b$$"),
    ]
    path = write_notebook(tmp_path / "talk.ipynb", *(f"md:{text}" for _, text in cells))
    notebook = nbformat.read(path, as_version=4)
    for cell, (role, _) in zip(notebook.cells, cells, strict=True):
        cell.metadata["slideshow"] = {"slide_type": role}
    nbformat.write(notebook, path)
    assert main(["export", str(tmp_path / "out"), "--slides", str(path)]) == 0
    page = read(tmp_path / "out" / "talk.slides.html")
    first, second, *long, _formula = slides_of(page)
    assert (first, second) == (["Title"], ["Title", "Later"])
    assert len(long) > 1
    assert [text for slide in long for text in slide] == paragraphs
    formula = page.locator("main .math").bounding_box()
    assert 0 <= formula["x"] < formula["x"] + formula["width"] <= SCREEN["width"]
    page.keyboard.press("Home")
    page.keyboard.press("n")
    assert page.locator("aside").inner_text().strip() == "Say this"


def test_a_broken_formula_is_seen(tmp_path, read, write_notebook):
    write_notebook(tmp_path / "course" / "bad.ipynb", r"md:$\nonsense$ and $\frac{1}$ and $x^2$")
    assert main(["export", str(tmp_path / "out"), "--course", str(tmp_path / "course")]) == 0
    assert len(set(read(tmp_path / "out" / "bad.html").evaluate(FAULTS))) == 2
