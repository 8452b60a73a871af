"""Names of months and of time zones."""

import unicodedata
from functools import lru_cache

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)

# CST and IST are left out: each stands for several zones.
ZONE_HOURS = {
    name.encode(): hours
    for names, hours in (
        ("z utc gmt wet", 0),
        ("cet mez west bst", 1),
        ("cest mesz eet sast", 2),
        ("eest", 3),
        ("awst", 8),
        ("jst", 9),
        ("aest", 10),
        ("aedt", 11),
        ("edt", -4),
        ("est cdt", -5),
        ("mdt", -6),
        ("mst pdt", -7),
        ("pst", -8),
        ("hst", -10),
    )
    for name in names.split()
}


@lru_cache(maxsize=256)
def month_number(name: bytes) -> int:
    """From a month's name or its first three or more letters; 0 for any other word."""
    plain = unicodedata.normalize("NFKD", name.decode(errors="replace").lower())
    start = plain.encode("ascii", "ignore").decode()
    if len(start) < 3 or not start.isalpha():
        return 0
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(each.startswith(start) for each in names.split())
    ]
    return found[0] if len(found) == 1 else 0
