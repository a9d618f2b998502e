"""GE MUSE XML."""

import zlib

from detection.readers import facts
from detection.readers.source import Channel, Source, checksum_warning, cut_short, unsupported
from detection.readers.xml.tree import Node, from_base64, int16_samples, no_rhythm, other_strips

_FIGURES = {
    "heart_rate": "ventricularrate",
    "pr": "printerval",
    "qrs": "qrsduration",
    "qt": "qtinterval",
    "qtc": "qtcorrected",
    "qtc_fridericia": "qtcfrederica",
}
_DATE = "%m-%d-%Y"
_INVALID = -32768


def read_muse(root: Node) -> Source:
    blocks = [block for block in root.all("waveform") if _is_rhythm(block)]
    if not blocks:
        raise no_rhythm("GE MUSE")
    block = max(blocks, key=lambda block: len(block.all("leaddata")))
    exponent = block.number("sampleexponent") or 0
    fs = (block.number("samplebase") or 0) * 10**exponent if abs(exponent) < 9 else None
    source = Source("GE MUSE XML", [])
    for lead in block.all("leaddata"):
        _add_lead(source, lead, fs)
    if len(blocks) > 1:
        source.warnings.append(other_strips(len(blocks)))
    _describe(source, root)
    return source


def _is_rhythm(block: Node) -> bool:
    return block.text("waveformtype").lower() == "rhythm"


def _add_lead(source: Source, lead: Node, fs: float | None) -> None:
    if lead.number("leadsamplesize") not in (None, 2):
        raise unsupported("GE MUSE XML with samples of other than 16 bits")
    if lead.number("leadtimeoffset"):
        raise unsupported("GE MUSE XML with leads that were recorded one after another")
    data = from_base64(lead.text("waveformdata"))
    channel = Channel(lead.text("leadid"), int16_samples(data), fs, kind="ecg")
    channel.samples[channel.samples == _INVALID] = float("nan")
    channel.set_resolution(lead.number("leadamplitudeunitsperbit"), lead.text("leadamplitudeunits"))
    source.channels.append(channel)
    stated, checksum = lead.number("leadsamplecounttotal") or 0, lead.number("leaddatacrc32")
    if len(channel.samples) < stated:
        source.warnings.append(cut_short(len(channel.samples), int(stated)))
    elif checksum and checksum % 2**32 != zlib.crc32(data):
        source.warnings.append(checksum_warning())


def _describe(source: Source, root: Node) -> None:
    person, test = root.first("patientdemographics"), root.first("testdemographics")
    taken = f"{test.text('acquisitiondate')} {test.text('acquisitiontime')}"
    source.acquired_at = facts.moment(taken, f"{_DATE} %H:%M:%S")
    source.patient = facts.patient(
        identifier=person.text("patientid"),
        name=facts.full_name(person.text("patientfirstname"), person.text("patientlastname")),
        born=facts.moment(person.text("dateofbirth"), _DATE),
        age=facts.age_years(person.text("patientage"), person.text("ageunits")),
        sex=person.text("gender"),
        acquired_at=source.acquired_at,
    )
    figures = root.first("restingecgmeasurements")
    source.device = facts.device_figures(
        {name: figures.text(tag) for name, tag in _FIGURES.items()}
    )
    statements = (node.own_text for node in root.all("diagnosis/diagnosisstatement/stmttext"))
    source.paced = bool(root.all("pacespikes/pacespike")) or facts.mention_pacing(statements)
