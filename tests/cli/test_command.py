"""The dispatcher, and `midas-nb start`."""

import os
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from lab_harness import jupyter_lab

from midas_nb.cli import copy, main
from midas_nb.errors import MidasError, warn


def test_help_lists_every_command(capsys):
    assert main([]) == 0
    words = capsys.readouterr().out.split()
    assert {"start", "copy", "export", "solve", "fit", "assign", "grade"} <= set(words)


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (MidasError("no such model"), 1, "error: no such model\n"),
        (PermissionError(13, "Permission denied", "a.csv"), 1, "error: a.csv: Permission denied\n"),
        (KeyboardInterrupt(), 130, "interrupted\n"),
    ],
)
def test_a_refusal_is_one_line(monkeypatch, capsys, error, status, message):
    def refuse(args):
        raise error

    monkeypatch.setattr(copy, "run", refuse)
    assert main(["copy", "here"]) == status
    assert capsys.readouterr().err == message


def test_a_warning_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(copy, "run", lambda args: warn("few samples") or 0)
    assert main(["copy", "here"]) == 0
    assert capsys.readouterr().err == "warning: few samples\n"


def test_output_is_utf8_under_a_windows_code_page(tmp_path):
    command = [sys.executable, "-m", "midas_nb", "copy", tmp_path / "γ"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "γ" in subprocess.check_output(command, env=environment).decode("utf-8")


def test_start_refuses_an_impossible_port(tmp_path, capsys):
    assert main(["start", str(tmp_path), "--port", "70000"]) == 1
    assert "no port 70000" in capsys.readouterr().err


def test_start_serves_a_copy_on_loopback_behind_a_token(tmp_path):
    work = tmp_path / "midas-course" / "00-start-here.ipynb"
    work.parent.mkdir()
    work.write_text("my work")
    command = [sys.executable, "-m", "midas_nb", "start", "--no-browser", "--port", "0"]
    fetch = build_opener(ProxyHandler({})).open
    with jupyter_lab(work.parent, command, cwd=tmp_path) as server:
        assert server.url.startswith("http://127.0.0.1:")
        with pytest.raises(HTTPError, match="403"):
            fetch(f"{server.url}api/contents")
        with fetch(f"{server.url}files/{work.name}?token={server.token}") as answer:
            assert answer.read() == b"my work"
        with fetch(f"{server.url}?token={server.token}") as answer:
            assert f"/lab/tree/{work.name}" in answer.url
