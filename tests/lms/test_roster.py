import openpyxl
import pytest

from descentlab.errors import InputError
from descentlab.lms.roster import read_roster
from tests.lms.samples import CANVAS, MOODLE, MOODLE_FINNISH, MOODLE_GERMAN, saved

JOSE = ("00123", "José Müller", "jose@uni.edu")


def read(path):
    return [(student.id, student.name, student.email) for student in read_roster(path)]


@pytest.mark.parametrize(
    "text",
    [
        "id,name,email\n00123,José Müller,jose@uni.edu",
        "sep=;\r\nID;Name;E-Mail\r\n00123;José Müller;jose@uni.edu\r\n;;\r\n",
        "Optimization, spring\n\nEmail\tStudent ID\tFull Name\njose@uni.edu\t00123\tJosé Müller\n",
        'id, name, email\n00123 , "José  Müller" , jose@uni.edu,,\n',
        'id,name,email\n="00123",José Müller,jose@uni.edu\nid,name,email\n',
        "```csv\nid,name,email\n# a 5\" note\n'00123,José\xa0Müller,jose@uni.edu\n```\n",
        "Roll No.,Surname,First name,Email\n00123,Müller,José,jose@uni.edu\n",
        "Matrikelnummer;Name;Vorname;E-Mail-Adresse\n00123;Müller;José;jose@uni.edu\n",
        "id,name,first name,email\n00123,José Müller,José,jose@uni.edu\n",
        "Student,ID,Section,Email\nJosé Müller,00123,A,jose@uni.edu\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_lists_as_people_save_them(tmp_path, text, encoding):
    assert read(saved(tmp_path, text, encoding=encoding)) == [JOSE]


@pytest.mark.parametrize("label", ["Points Possible", "Mögliche Punkte"])
def test_canvas_gradebook(tmp_path, label):
    students = read_roster(saved(tmp_path, CANVAS.replace("Points Possible", label)))
    assert [student.id for student in students] == ["00123", "a_oneil", "s3", "s4"]
    assert (students[0].name, students[0].email) == JOSE[1:]
    assert students[0].aliases == {"canvas": "1101", "sis": "00123", "login": "jose@uni.edu"}


@pytest.mark.parametrize("text", [MOODLE, MOODLE_GERMAN, MOODLE_FINNISH])
def test_moodle_worksheet_in_any_language(tmp_path, text):
    first = read_roster(saved(tmp_path, text))[0]
    assert (first.id, first.name, first.email) == (JOSE[2], *JOSE[1:])
    assert first.aliases == {"moodle": "71"}


def test_platform_lists_fall_back_where_the_number_is_empty(tmp_path):
    moodle = (
        "First name,Last name,ID number,Email address\nJosé,Müller,00123,jose@uni.edu\nA,B,,a@b"
    )
    assert read(saved(tmp_path, moodle)) == [JOSE, ("a@b", "A B", "a@b")]
    blackboard = "Last Name\tFirst Name\tUsername\tStudent ID\nM\tJ\tjm\t00123\nB\tA\tab\t\n"
    first, guest = read_roster(saved(tmp_path, blackboard, "gc.xls", "utf-16"))
    assert (first.id, first.aliases, guest.id) == ("00123", {"login": "jm"}, "ab")


def workbook(folder, *sheets):
    book = openpyxl.Workbook()
    for ids in sheets:
        sheet = book.create_sheet()
        sheet.append(["Class list"])
        sheet.append(["id", "name"])
        for value, number_format in ids:
            sheet.append([value, "N"])
            sheet.cell(sheet.max_row, 1).number_format = number_format
    book.save(folder / "list.xlsx")
    return folder / "list.xlsx"


def test_xlsx_ids_read_as_excel_shows_them(tmp_path):
    ids = [("007", "@"), (123, "00000"), (120045678.0, "0.00E+00"), (5, '"S"000'), (12, "00-000")]
    found = [student.id for student in read_roster(workbook(tmp_path, ids))]
    assert found == ["007", "00123", "120045678", "S005", "00-012"]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ([[(12345678901234567, "0")]], "row 3: .*digits may be lost"),
        ([[("=A1", "General")]], "cell A3: a formula"),
        ([[(1, "0")], [(2, "0")]], "each hold such a table"),
    ],
)
def test_bad_workbooks(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read_roster(workbook(tmp_path, *sheets))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("s1,A,\n\nS1,B,", "row 4: the id 'S1' is also on row 2"),
        ("s1,A,\n,B,b@c", "row 3: the id of 'B' is empty"),
        ("1.2E+08,A,", "row 2: a spreadsheet has turned"),
        ('"1,20046E+08",A,', "row 2: a spreadsheet has turned"),
        ('"120,045,678",A,', "row 2: a spreadsheet has turned"),
        ("#N/A,A,", "cannot be an id"),
        ("s1,Li, Wei,w@x", "row 2: more cells"),
        ('s1,"A,\ns2,B,', "row 2: a quote"),
        ("s1,A,\nTotal,1,", "row 3: 'Total' does not look like a student"),
        ("", "no students"),
    ],
)
def test_bad_rows_are_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_roster(saved(tmp_path, f"id,name,email\n{rows}\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s1,A,a@b\n", "no header row .* starts with: s1,A"),
        ("id,ID\n1,2\n", "two columns are headed"),
        ("PK\x03\x04", "not a readable .xlsx"),
    ],
)
def test_bad_files(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_roster(saved(tmp_path, text))


def test_canvas_names_come_in_their_spoken_order(tmp_path):
    text = 'Student,ID,SIS User ID\n"Seven, Student",1,a\n"学, 生",2,b\n'
    (tmp_path / "canvas.csv").write_text(text, encoding="utf-8")
    assert [s.name for s in read_roster(tmp_path / "canvas.csv")] == ["Student Seven", "学 生"]
