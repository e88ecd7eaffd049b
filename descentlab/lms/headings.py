"""What the columns of a class list are called, the most telling heading first.

Case, accents, spaces and punctuation do not count.
"""


def _list(text: str) -> list[str]:
    return text.split(", ")


# Moodle's optional field, which is often empty.
ID_NUMBER = _list(
    "ID number, ID-Nummer, Matrikelnummer, Numéro d'identification, Número de ID, "
    "Número de identificação, Codice identificativo"
)
ID = [
    *_list(
        "student id, id, student number, student no, student id number, SID, SIS User ID, SIS ID, "
        "roll number, roll no, registration number, reg no, matriculation number, matric no, "
        "enrolment number, enrollment number, Matrikelnr, numéro étudiant, matricule, matrícula, "
        "studentnummer, OrgDefinedId, 学号"
    ),
    *ID_NUMBER,
    *_list("user id, UID, identifier"),
]
LOGIN = _list(
    "username, login, login id, SIS Login ID, NetID, Anmeldename, Benutzername, "
    "Nom d'utilisateur, Nombre de usuario, Gebruikersnaam"
)
EMAIL = _list(
    "email, email address, student email, email id, mail, E-Mail-Adresse, Adresse de courriel, "
    "Adresse e-mail, Courriel, Dirección de correo, Correo electrónico, Correo, "
    "Endereço de email, Indirizzo email, E-mailadres"
)
FULL_NAME = _list(
    "full name, student name, name of student, name of the student, Vollständiger Name, "
    "Nom complet, Nombre completo, Nome completo, Volledige naam, 姓名"
)
FIRST_NAME = _list(
    "first name, given name, given names, forename, first, Vorname, Prénom, Nombre, Nome, Voornaam"
)
LAST_NAME = _list(
    "last name, surname, family name, last, Nachname, Nom de famille, Apellido(s), Apellido, "
    "Sobrenome, Cognome, Achternaam"
)
# The whole name, or the half that the other columns leave open.
NAME = _list("name, student, Nom, Naam")
