"""Mortara (Welch Allyn, Hillrom) ELI XML."""

import numpy as np

from detection.readers import facts
from detection.readers.blocks import place
from detection.readers.source import Channel, Source, cut_short, damaged, unsupported
from detection.readers.xml.tree import Node, from_base64

_FIGURES = {
    "pr": "pr_duration",
    "qrs": "qrs_duration",
    "qt": "qt",
    "qtc": "qtc",
    "qtc_fridericia": "qtcf",
}
_SAMPLE_TYPES = {"16": "<i2", "32": "<i4"}


def is_mortara(root: Node) -> bool:
    return root.tag == "ecg" and bool(root.all("channel/@data") and root.all("channel/@encoding"))


def read_mortara(root: Node) -> Source:
    source, leads = Source("Mortara XML", []), root.all("channel")
    channels = [_channel(lead, source) for lead in leads]
    offsets_ms = [lead.number("@offset") or 0 for lead in leads]
    if len(set(offsets_ms)) > 1:  # the leads were recorded one after another
        if len({channel.fs for channel in channels}) > 1 or not 0 <= min(offsets_ms) < 6e4:
            raise damaged("the times of its leads do not fit each other")
        starts = [round(min(ms, 6e4) / 1000 * (channels[0].fs or 0)) for ms in offsets_ms]
        channels = place(list(zip(starts, channels, strict=True)))
    source.channels = channels
    _describe(source, root)
    return source


def _channel(lead: Node, source: Source) -> Channel:
    dtype = _SAMPLE_TYPES.get(lead.text("@bits") or "16")
    is_signed = lead.text("@format").upper() in ("", "SIGNED")
    if not dtype or not is_signed or lead.text("@encoding").upper() != "BASE64":
        raise unsupported("Mortara XML with samples other than signed ones in Base64")
    data = from_base64(lead.text("@data"))
    samples = np.frombuffer(data, dtype, len(data) // np.dtype(dtype).itemsize).astype(float)
    channel = Channel(lead.text("@name"), samples, lead.number("@sample_freq"), kind="ecg")
    if per_mv := lead.number("@units_per_mv"):
        channel.unit, channel.gain = "mV", per_mv
    # Some writers give the duration in ms, and some in samples.
    stated = lead.number("@duration") or 0
    if len(samples) < int(min(stated, stated * (channel.fs or 1000) / 1000, 1e12)):
        source.warnings.append(cut_short(len(samples), int(stated)))
    return channel


def _describe(source: Source, root: Node) -> None:
    subject, cycle = root.first("subject"), root.first("typical_cycle")
    fields = {
        field.text("@label").rstrip(":"): field.text("@value")
        for field in root.all("demographic_fields/demographic_field")
    }
    source.acquired_at = facts.moment(root.text("@acquisition_time", "@acquisition_time_xml"))
    source.patient = facts.patient(
        identifier=subject.text("@id") or fields.get("ID"),
        name=facts.full_name(subject.text("@first_name"), subject.text("@last_name")),
        born=facts.moment(subject.text("@dob", "@dob_xml")),
        age=facts.age_years(root.text("@age") or fields.get("Age"), root.text("@age_units")),
        sex=subject.text("@gender") or root.text("@gender") or fields.get("Sex"),
        acquired_at=source.acquired_at,
    )
    figures = {name: cycle.text(f"@{tag}") for name, tag in _FIGURES.items()}
    source.device = facts.device_figures(
        figures | {"heart_rate": root.text("@vent_rate"), "rr": root.text("@average_rr")}
    )
    statements = (node for path in root.names() for node in root.all(f"{path}/statement"))
    source.paced = facts.mention_pacing(node.text("@text") or node.own_text for node in statements)
