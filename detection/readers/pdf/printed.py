"""What a page prints about the person, the time and the device's findings, in many languages."""

import re
from dataclasses import dataclass
from datetime import datetime

from detection.leads import STANDARD_LEADS, standard_name
from detection.readers import facts
from detection.readers.dates import DATE, written_moment

_START = r"(?<![\w/-])"
_BETWEEN = r"[ .:]*(?:\([^)\n]{1,12}\))?[\t .:=]*"
_WORD = (
    r"(?:intervall?[eoi]?|dur(?:ation|[ée]e|aci[óo]n|ata|ação)?|dauer|duur|tijd|tid|zeit|int"
    r"|varig?het|varighed|aika|kesto|aralığı|süresi|odstęp|интервал|間隔|時間|间期|时限)"
)
_MS = r"(\d{2,4})(?![\d°]|[\t ]?°)"
_RATE = (
    r"vent\w*\.?[ -]?(?:rate|freq\w*|frekv\w*)|(?:average |avg\.? )?heart rate|herzfreq\w*"
    r"|hartfreq\w*|hartslag|fr[ée][cq]\w*\.? (?:card|vent)\w*|hjärtfrekvens|kammarfrekvens"
    r"|hr|hf|fc|rate|чсс|心拍数|心率"
)
_PER_MINUTE = r"(\d{2,3})[\t ]?(?:bpm|lpm|ppm|spm|s/min|уд/мин|拍/分|次/分)"
_QTC = r"qtc[ (-]?(?:b(?:az\w*)?|f(?:ri\w*)?)?\)?"


def _interval(name: str) -> str:
    return rf"(?:{_WORD}\.? (?:de |del |do )?)?(?:{name})(?:[ -]?{_WORD})?{_BETWEEN}"


_FIGURES = {
    "heart_rate": rf"(?:{_RATE}){_BETWEEN}(\d{{2,3}})(?!\d|[\t ]?hz)",
    "rr": _interval("rr(?:/pp)?") + _MS + r"(?=[\t ]?ms|/\d{3,4}[\t ]?ms)",  # not a blood pressure
    "pr": _interval("p-?[rq]") + _MS,
    "qrs": _interval("qrsd?") + _MS,
    "qt": _interval(rf"qt(?: ?/ ?{_QTC})?") + _MS,
    "qtc": _interval(rf"qt ?/ ?{_QTC}") + r"\d{2,4}(?:[\t ]?ms)?[\t ]?/[\t ]?" + _MS,
}
_QTC_ALONE = _interval(_QTC) + _MS
_IDENTIFIER = re.compile(
    r"(?:^|\t)(?:(?:pat(?:ient\w*|iënt)?|paciente|paziente)\.?[ -]?(?:id|nr|no|number|nummer|#)"
    r"|id(?: (?:du |del )?pa[tcz]ient\w*)?|mrn|pid|nhs (?:no|number))"
    r"(?:\.?:[\t ]?|\.?[\t ])([\w/-]*\d[\w./-]*)(?=\s|$)",
    re.IGNORECASE | re.MULTILINE,
)
_NAME = re.compile(
    r"(?:^|\t)(?:(?:patient(?:en)? ?)?name|naam|nom|nombre|nome|namn|pati[eë]nt|pa[cz]iente)"
    r"(?::[\t ]?|\t)([^\W\d][^\t\n\d:(]*)(?![^\t\n\d(]*:)",
    re.IGNORECASE | re.MULTILINE,
)
_NO_NAME = re.compile(r"\b(?:age|unknown|unidentified|anonymous|male|female)\b", re.IGNORECASE)
_BARE_NAME = re.compile(r"([^\W\d][^\t\d:,]{0,30}, ?[^\W\d][^\t\d:,]{0,30})(?:\t|$)")
_BORN = (
    r"date of birth|birth ?date|born|d\.?o\.?b|geb(?:urts|oorte|\.-?)datum|geb|date de naissance"
    r"|née? le|fecha de nacimiento|data di nascita|data de nascimento|födelsedatum"
    r"|生年月日|出生日期"
)
_YEARS = r"(?:y|yrs?|years?|j|jahre|jaar|jr|ans|años|anni|anos|år|лет|歳|岁)"
_AGE = re.compile(
    rf"(?:{_START}(?:age|alter|âge|edad|età|idade|leeftijd|ålder){_BETWEEN}"
    rf"|(?:^|[\t(])(?=\d{{1,3}} ?{_YEARS}\b))(\d{{1,3}})(?![\d/-]|\.\d) ?([^\W\d]*)",
    re.IGNORECASE | re.MULTILINE,
)
_AGE_UNITS = {"months": r"m|mo\w*|mes\w*", "weeks": r"w|wk|weeks?|wochen", "days": r"d|days?|tage"}
_SEXES = {
    "female": r"female|weiblich|féminin|femme|femenino|mujer|femmin\w+|feminino|vrouw\w*|kvinna",
    "male": r"male|männlich|masculin|homme|masculino|hombre|maschi\w+|mannelijk",
}
_OTHER_TIME = re.compile(
    r"print|druck|imprim|impres|stampa|confirm|bestätig|compared|vergl|edit|sign|creat|erstellt"
    rf"|export|generat|upload|analys[ei]d|{_BORN}",
    re.IGNORECASE,
)
_TIME = r"\d\d?[:.]\d\d(?:[:.]\d\d)?(?: ?[ap]\.?m\b)?"
_PACED = re.compile(r"paced (?:rhythm|complex)|electronic.{0,30}pacemaker", re.IGNORECASE)
_LEAD_IN_CAPTION = re.compile(
    r"(?:lead|ableitung|d[eé]riva\w+|afleiding|avledning|afledning|odprowadzenie|отведение|リード"
    r"|第)\s?(III|II|I|aV[RLF]|V[1-6])(?![A-Za-z\d])|(III|II|I) ?(?:誘導|导联|導程|유도)",
    re.IGNORECASE,
)
# Recorders that are held between the hands or worn on a wrist.
_LEAD_I_MAKER = re.compile(r"kardia\b|alivecor|watchos|withings|samsung|fitbit", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    identifiers: tuple[str, ...]
    name: str | None
    born: datetime | None
    age: float | None
    sex: str | None
    acquired_at: datetime | None
    figures: dict[str, float]
    paced: bool


def read_heading(text: str) -> Heading:
    """`text` has a line for each line of the page, and a tab between phrases."""
    born = _born(text)
    sexes = [sex for sex, words in _SEXES.items() if re.search(rf"(?i)\b(?:{words})\b", text)]
    return Heading(
        identifiers=tuple(dict.fromkeys(_IDENTIFIER.findall(text))),
        name=_name(text),
        born=born,
        age=_age(text),
        sex=sexes[0] if len(sexes) == 1 else None,
        acquired_at=_acquired_at(text, born),
        figures=_figures(text),
        paced=bool(_PACED.search(text)),
    )


def sole_lead(text: str) -> str | None:
    """The lead of a page whose traces have no labels, if its caption or its maker tells."""
    named = {standard_name(before or after) for before, after in _LEAD_IN_CAPTION.findall(text)}
    if len(named) == 1 and named <= set(STANDARD_LEADS):
        return named.pop()
    return "I" if not named and _LEAD_I_MAKER.search(text) else None


def filter_band_hz(text: str) -> tuple[float | None, float | None]:
    """The high-pass and low-pass limits that are printed. 50 and 60 Hz are the mains."""
    high_pass = re.search(r"(?<![\d.,])(\d?[.,]\d\d?) ?(?:Hz)? ?[-~] ?\d{2,3} ?Hz", text)
    low_pass = [int(hz) for hz in re.findall(r"(?<![\d.,])([1-4]\d) ?Hz", text)]
    return (facts.number(high_pass[1]) if high_pass else None), min(low_pass, default=None)


def _first(pattern: str, text: str) -> str | None:
    match = re.search(_START + pattern, text, re.IGNORECASE)
    return match[1] if match else None


def _figures(text: str) -> dict[str, float]:
    figures = {name: _first(pattern, text) for name, pattern in _FIGURES.items()}
    figures["heart_rate"] = figures["heart_rate"] or _first(_PER_MINUTE, text)
    figures["qtc"] = figures["qtc"] or _first(r"(?<!qt )(?<!/ )" + _QTC_ALONE, text)
    return facts.device_figures(figures)


def _name(text: str) -> str | None:
    if (match := _NAME.search(text)) and not _NO_NAME.search(match[1]):
        return match[1].strip(" ,")
    lines = text.split("\n")[:3]
    if bare := next(filter(None, map(_BARE_NAME.match, lines)), None):
        family, _, given = bare[1].partition(",")
        return facts.full_name(given.strip(), family.strip()) if _IDENTIFIER.search(text) else None
    # A name that stands alone, right above its date of birth.
    first = lines[0].partition("\t")[0]
    is_above_birth = any(re.match(rf"(?i)(?:{_BORN})\b", line) for line in lines[1:2])
    return first if is_above_birth and re.fullmatch(r"[^\W\d][^\d:]{1,60}", first) else None


def _born(text: str) -> datetime | None:
    stated = _first(rf"(?:{_BORN}){_BETWEEN}({DATE})", text)
    before_age = _first(rf"({DATE}) ?\(\d{{1,3}} ?{_YEARS}\.?\)", text)
    return written_moment(stated or before_age or "")


def _age(text: str) -> float | None:
    if not (match := _AGE.search(text)):
        return None
    units = (unit for unit, form in _AGE_UNITS.items() if re.fullmatch(form, match[2].lower()))
    return facts.age_years(match[1], next(units, None))


def _acquired_at(text: str, born: datetime | None) -> datetime | None:
    """The first date with a time that is not that of the printing, or of an earlier ECG."""
    pattern = rf"({DATE})(?:,?[\t ](?:[^\W\d]{{1,5}} ){{0,2}}|[^\n]*\n)({_TIME})(?![\d.]\d)"
    for match in re.finditer(pattern, text, re.IGNORECASE):
        before = text[: match.start()].rpartition("\n")[2].rstrip("\t ").rpartition("\t")[2]
        moment = written_moment(f"{match[1]} {match[2]}")
        if not _OTHER_TIME.search(before) and not (moment and born and moment.date() < born.date()):
            return moment
    return None
