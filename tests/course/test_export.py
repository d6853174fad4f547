import re
from urllib.parse import unquote, urlsplit

import pytest

from midas_nb.cli import main


@pytest.fixture
def course(tmp_path, write_notebook):
    folder = tmp_path / "course"
    links = "[on](08-next.ipynb#Part-two) [sheet](homework/sheet%201.ipynb) [data](data.csv)"
    write_notebook(folder / "00-first.ipynb", f"md:# First [a] <b>\n\n{links}", "'<i>'")
    write_notebook(folder / "08-next.ipynb", "md:# Next ŷ\n\n## Part two")
    write_notebook(folder / "homework" / "sheet 1.ipynb", "md:[back](../00-first.ipynb)")
    (folder / "data.csv").write_text("1,2")
    (folder / "marks.csv").write_text("private")
    return folder


@pytest.fixture
def export(course, tmp_path):
    return lambda *more: main(["export", str(tmp_path / "site"), "--course", str(course), *more])


def text(page):
    return page.read_text(encoding="utf-8")


def test_every_link_of_every_page_resolves(export, tmp_path):
    assert export() == 0
    pages = sorted((tmp_path / "site").rglob("*.html"))
    assert [page.stem for page in pages] == ["00-first", "08-next", "sheet 1", "index"]
    for page in pages:
        for link in re.findall(r'(?:href|src)="(?!data:|#)([^"]+)"', text(page)):
            assert (page.parent / unquote(urlsplit(link).path)).is_file(), (page, link)
    assert 'href="08-next.html#Part-two"' in text(pages[0])
    assert 'id="Part-two"' in text(pages[1])
    assert re.findall(r'<li><a href="(.*?)">(.*?)</a>', text(pages[3])) == [
        ("00-first.html", "First [a] &lt;b&gt;"),
        ("08-next.html", "Next ŷ"),
        ("homework/sheet%201.html", "sheet 1"),
    ]


def test_only_linked_files_inside_the_course_are_published(
    export, course, tmp_path, write_notebook, capsys
):
    (tmp_path / "answers.txt").write_text("private")
    write_notebook(course / "09.ipynb", "md:[up](../answers.txt)")
    assert export() == 0
    assert "answers.txt, which is not a file of the course" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "site").glob("*.csv")] == ["data.csv"]


def test_an_export_may_be_repeated_but_other_files_are_safe(export, tmp_path, capsys):
    mine = tmp_path / "site" / "index.html"
    mine.parent.mkdir()
    mine.write_text("my home page")
    assert export() == 1
    assert "holds other files" in capsys.readouterr().err
    assert mine.read_text() == "my home page"
    mine.unlink()
    assert (export(), export()) == (0, 0)


@pytest.mark.parametrize("chapter", ["8", "08", "Next", "08-next.ipynb"])
def test_a_chapter_is_named_by_number_or_name(export, tmp_path, chapter):
    assert export("--slides", chapter) == 0
    assert [page.name for page in (tmp_path / "site").glob("*.html")] == ["08-next.slides.html"]


@pytest.mark.parametrize(("chapter", "reason"), [("7", "no notebook"), ("t", "several")])
def test_an_unclear_chapter_lists_the_choices(export, capsys, chapter, reason):
    assert export("--slides", chapter) == 1
    assert re.search(f"{reason}.*00-first, 08-next", capsys.readouterr().err)


@pytest.mark.parametrize("content", [b"", b"[]", b'{"nbformat": 4}', b"\xff\xfe"])
def test_a_damaged_notebook_is_named_before_anything_is_written(
    export, course, tmp_path, capsys, content
):
    (course / "damaged.ipynb").write_bytes(content)
    assert export() == 1
    assert "damaged.ipynb is not a valid notebook" in capsys.readouterr().err
    assert not (tmp_path / "site").exists()
