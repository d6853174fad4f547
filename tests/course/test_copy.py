from pathlib import Path

import pytest

from midas_nb.cli import main
from midas_nb.course.files import MANIFEST, copy_course, course_files, course_folder
from midas_nb.errors import MidasError


@pytest.fixture
def source(tmp_path):
    for name in ("00.ipynb", "01.ipynb", "homework/sheet.ipynb", ".ipynb_checkpoints/00.ipynb"):
        path = tmp_path / "source" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("first edition")
    return tmp_path / "source"


@pytest.fixture
def mine(source, tmp_path):
    copy_course(source, tmp_path / "mine")
    return tmp_path / "mine"


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in course_files(folder)}


def test_the_command_writes_the_whole_course(tmp_path, capsys):
    folder = tmp_path / "corso è mio" / "new"
    assert main(["copy", str(folder)]) == 0
    assert contents(folder) == contents(course_folder())
    assert str(folder) in capsys.readouterr().out


def test_checkpoints_stay_behind(mine):
    assert list(contents(mine)) == ["00.ipynb", "01.ipynb", "homework/sheet.ipynb"]
    assert not (mine / ".ipynb_checkpoints").exists()


def test_work_is_kept_and_a_deleted_file_comes_back(source, mine):
    (mine / "00.ipynb").write_text("my work")
    (mine / "01.ipynb").unlink()
    copied = copy_course(source, mine)
    assert (copied.written, copied.outdated) == ((mine / "01.ipynb",), ())
    assert (mine / "00.ipynb").read_text() == "my work"


def test_a_new_edition_renews_only_untouched_files(source, mine):
    (mine / "00.ipynb").write_text("my work")
    for name in ("00.ipynb", "01.ipynb"):
        (source / name).write_text("second edition")
    for _ in range(2):
        assert copy_course(source, mine).outdated == (mine / "00.ipynb",)
        assert (mine / "00.ipynb").read_text() == "my work"
        assert (mine / "01.ipynb").read_text() == "second edition"


@pytest.mark.parametrize("manifest", [b"", b"[1]", b"null", b"\xff{", b'{"00.ipynb": ""}'])
def test_a_damaged_manifest_loses_nothing(source, mine, manifest):
    (mine / "00.ipynb").write_text("my work")
    (mine / MANIFEST).write_bytes(manifest)
    assert copy_course(source, mine).written == ()
    assert (mine / "00.ipynb").read_text() == "my work"


def test_a_failed_write_leaves_the_old_file(source, mine, monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (source / "00.ipynb").write_text("second edition")
    before = sorted(mine.iterdir())
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        copy_course(source, mine)
    assert (mine / "00.ipynb").read_text() == "first edition"
    assert sorted(mine.iterdir()) == before


def test_the_course_is_not_copied_onto_or_into_itself(source):
    assert copy_course(source, source).written == ()
    assert not (source / MANIFEST).exists()
    with pytest.raises(MidasError, match="inside the course"):
        copy_course(source, source / "again")
    with pytest.raises(MidasError, match="is a file"):
        copy_course(source, source / "00.ipynb")
