"""Rosters as spreadsheets and learning platforms save them."""

import openpyxl
import pytest

from midas_nb.classroom.roster import read_roster
from midas_nb.errors import MidasError, MidasWarning

CLASS = [("00123", "Élève A"), ("00456", "Élève B")]
PLAIN = "id,name\n00123,Élève A\n00456,Élève B\n"


@pytest.fixture
def read(tmp_path):
    def students(content, **options):
        path = tmp_path / "roster"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [(one.id, one.name) for one in read_roster(path, **options).students]

    return students


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("mark", ",;\t|")
def test_encodings_and_delimiters(read, encoding, mark):
    assert read(PLAIN.replace(",", mark).replace("\n", "\r\n").encode(encoding)) == CLASS


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nList, 2027\n\nN.;Cognome;Nome;Matricola\n1;A;Élève;00123\n;;;\n2;B;Élève;00456",
        "First name,Surname,ID number,Email address\nÉlève,A,00123,a@test\nÉlève,B,00456,b@test",
        "Student,ID,SIS User ID\nÉlève A,91,00123\nÉlève B,92,00456",
        'Student ID , Full name\n="00123", "Élève  A"\n\'00456,Élève\xa0B\n',
        "id,name\n00123,Élève A\nid,name\n00456,Élève B",
        "00123,Élève A\n00456,Élève B",
        "1;Élève A;00123\n2;Élève B;00456",
        "OrgDefinedId,Last Name,First Name,End-of-Line\n#00123,A,Élève,#\n#00456,B,Élève,#",
        "00123 Élève A\n00456  Élève B\n",
        "00123,Élève A,a@test\n00456,Élève B,b@test",
        "id,name,id\n00123,Élève A,00123\n00456,Élève B,",
        "Tunnus;Nimi\n00123;Élève A\n00456;Élève B",
    ],
)
@pytest.mark.filterwarnings("ignore:the students are taken to start")
def test_layouts(read, text):
    assert read(text) == CLASS


def test_ids_alone_and_ids_that_are_not_numbers(read):
    assert read("007\n008") == [("007", ""), ("008", "")]
    assert read("007") == [("007", "")]
    assert read("007, 008, 009") == [("007", ""), ("008", ""), ("009", "")]
    assert read("a@test\nb@test") == [("a@test", ""), ("b@test", "")]
    assert read("Nome,Codice identificativo,Indirizzo email\nA,,a@test") == [("a@test", "A")]
    assert read("id\n10.0\nNA\nx y\n1e5") == [("10", ""), ("NA", ""), ("x y", ""), ("1e5", "")]
    assert read('name;id\n"B, A";s1\n"D, C";s2') == [("s1", "B, A"), ("s2", "D, C")]
    assert read("aa,Student A\nbb,Student B", id_column="1")[0] == ("aa", "Student A")


def test_a_workbook_keeps_the_zeros_that_it_shows(read):
    book = openpyxl.Workbook()
    for row in (["Class list"], [], ["ID", "Name"], CLASS[0], [456, "Élève B"]):
        book.active.append(row)
    book.active["A5"].number_format = "00000"
    assert read(book) == CLASS


def test_the_column_can_be_chosen(read):
    text = "seat,badge,name\n31,00123,Élève A\n17,00456,Élève B"
    with pytest.raises(MidasError, match="--id-column"):
        read(text)
    assert read(text, id_column="Badge") == read(text, id_column="2") == CLASS


def test_a_code_page_can_be_chosen(read):
    raw = "id,name\n1,Uczeń Ł".encode("cp1250").replace(b"\xa3", b"\xb9")
    with pytest.warns(MidasWarning, match="--encoding"):
        read(raw)
    assert read(raw, encoding="cp1250") == [("1", "Uczeń ą")]


@pytest.mark.parametrize(
    "line",
    ["Total,2", "END", "Exported on 1 May", "00123,Élève A", ",Printed: 2027", '"Student, Test",'],
)
def test_lines_that_are_passed_over_are_told(read, line):
    with pytest.warns(MidasWarning, match="line 4"):
        assert read(PLAIN + line) == CLASS


def test_a_rule_below_bare_ids_is_no_student(read):
    with pytest.warns(MidasWarning, match="line 3"):
        assert read("007\n008\n----") == [("007", ""), ("008", "")]


def test_lost_zeros_are_told(read):
    with pytest.warns(MidasWarning, match="'789'"):
        read(PLAIN + "789,Élève C")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no students"),
        ("id,name\n", "no students"),
        (PLAIN + "00123,Élève C", "lines 2 and 4 have the same id"),
        ("id\nab1\nAB1", "lines 2 and 3 have the same id"),
        ("id,name,,ID,name\n11,A,,13,C\n12,B", "columns 1 and 4 are both headed"),
        (PLAIN + ",Élève C", "line 4: there is no id"),
        (PLAIN + "1.06123E+11,Élève C", "line 4: a spreadsheet has rounded"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        (b"PK\3\4", "damaged"),
        ("id\n" + "1\n" * 20_001, "limit of 20,000"),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_refusals(read, content, message):
    with pytest.raises(MidasError, match=message):
        read(content)
