"""Schiller SEMA XML."""

from detection.readers import facts
from detection.readers.source import Channel, Source
from detection.readers.xml.tree import Node, no_rhythm, numbers_in, other_strips

_FIGURES = {"HR": "heart_rate", "RR": "rr", "PQ": "pr", "QRS": "qrs", "QT": "qt", "QTC": "qtc"}


def read_schiller(root: Node) -> Source:
    blocks = [b for b in root.descendants("wavedata") if b.text("type").upper() == "ECG_RHYTHMS"]
    if not blocks:
        raise no_rhythm("Schiller")
    block = max(blocks, key=lambda block: block.count("channel"))
    source = Source("Schiller XML", [_channel(lead, block) for lead in block.all("channel")])
    source.warnings += [other_strips(len(blocks))] if blocks[1:] else []
    _describe(source, root)
    return source


def _channel(lead: Node, block: Node) -> Channel:
    name, scale = lead.text("name"), block.first("resolution/yres")
    fs = block.number("resolution/samplerate/value")
    channel = Channel(name, numbers_in(lead.text("data"), name), fs, kind="ecg")
    channel.set_resolution(scale.number("unitperbit"), scale.text("units"))
    return channel


def _describe(source: Source, root: Node) -> None:
    person, start = root.first("patdata"), root.first("examdescript/startdatetime")
    source.acquired_at = facts.moment(f"{start.text('date')} {start.text('time')}")
    source.patient = facts.patient(
        identifier=person.text("id"),
        name=facts.full_name(person.text("firstname"), person.text("lastname")),
        born=facts.moment(person.text("birthdate")),
        sex=person.text("gender"),
        acquired_at=source.acquired_at,
    )
    notes = {n.text("name").upper(): n.text("value") for n in root.descendants("annotation_global")}
    source.device = facts.device_figures({name: notes.get(key) for key, name in _FIGURES.items()})
