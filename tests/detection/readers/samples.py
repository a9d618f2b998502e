"""One small simulated ECG, and a writer for each format that can hold it."""

import base64
import binascii
import json
import struct
import zlib
from datetime import date, time

import numpy as np

from detection.leads import STANDARD_LEADS
from detection.simulator import simulate

FS = 250
EIGHT_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
COUNTS_PER_MV = 200


def counts(duration_s=3, fs=FS):
    recording = simulate(duration_s=duration_s, fs=fs).recording
    return {
        lead: np.round(recording.signal(lead) * COUNTS_PER_MV).astype(int)
        for lead in STANDARD_LEADS
    }


COUNTS = counts()
MV = {lead: values / COUNTS_PER_MV for lead, values in COUNTS.items()}
LENGTH = len(MV["II"])
TIMES_S = np.arange(LENGTH) / FS


def codes(recording):
    return [notice.code for notice in recording.warnings]


def left_out_of(kind):
    """The EDF and BDF samples hold a breathing signal too."""
    return ["other_signals"] if kind in ("edf", "bdf") else []


def assert_holds(recording, leads=("II", "V5"), expected=MV, atol=1e-6):
    assert recording.fs == FS
    assert recording.calibrated
    for lead in leads:
        np.testing.assert_allclose(recording.signal(lead), expected[lead], atol=atol)


def save(folder, content, name="ecg.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def rows(*columns, separator=","):
    return [separator.join(map(str, row)) for row in zip(*columns, strict=True)]


def csv_text():
    return "\n".join(["time (s),II (mV),V5 (mV)", *rows(TIMES_S, MV["II"], MV["V5"])]) + "\n"


def listed(values, separator=","):
    return separator.join(map(str, values))


def int16(*leads):
    return np.column_stack(leads).astype("<i2").tobytes()


def write_csv(folder):
    return save(folder, csv_text())


def write_wfdb(folder, name="rec", first_line=None, comments="", file=None):
    lines = [first_line or f"{name} 2 {FS} {LENGTH}"]
    lines += [f"{file or name + '.dat'} 16 200(1024)/mV 12 0 0 0 0 {lead}" for lead in ("II", "V5")]
    save(folder, int16(COUNTS["II"] + 1024, COUNTS["V5"] + 1024), f"{name}.dat")
    return save(folder, "\n".join(lines) + "\n" + comments, f"{name}.hea")


def write_mat(folder, variables=None, name="ecg.mat", **options):
    import scipy.io

    default = {"data": np.array([MV["II"], MV["V5"]]), "fs": FS, "units": "mV"}
    scipy.io.savemat(folder / name, variables or default | {"labels": ["II", "V5"]}, **options)
    return folder / name


def write_mat73(folder, fill=None):
    import h5py

    def text(group, name, value):
        dataset = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2"))
        dataset.attrs["MATLAB_class"] = np.bytes_("char")
        return dataset

    path = folder / "ecg.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        if fill:
            fill(file)
        else:
            file["study/data"] = np.column_stack([MV["II"], MV["V5"]])
            file["study/fs"] = [[float(FS)]]
            text(file["study"], "unit", "mV")
            names = [text(file.require_group("#refs#"), lead, lead).ref for lead in ("II", "V5")]
            file.create_dataset("study/labels", data=names, dtype=h5py.ref_dtype)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_edf(folder, labels=("ECG II", "ECG V5"), bdf=False):
    import edfio

    file_type, signal_type = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal_type(MV[lead] * 1000, FS, label=label, physical_dimension="uV")
        for lead, label in zip(("II", "V5"), labels, strict=True)
    ]
    signals.insert(1, signal_type(np.sin(np.arange(75.0)), 25, label="Resp"))
    file_type(
        signals,
        patient=edfio.Patient(code="P-7", sex="F", birthdate=date(1960, 5, 1), name="Ada_Example"),
        recording=edfio.Recording(startdate=date(2020, 6, 2)),
        starttime=time(9, 30),
        annotations=[],
    ).write(folder / "ecg.edf")
    return folder / "ecg.edf"


def write_ishne(folder, stated=LENGTH, leads=None):
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<3i", header, 14, stated, 522, 522)
    struct.pack_into("<20s8h", header, 108, b"P-7", 2, 0, 1, 5, 1960, 2, 6, 2020)
    struct.pack_into("<6h", header, 150, 9, 30, 0, 2, 6, 15)
    struct.pack_into("<2h", header, 206, 5000, 5000)
    struct.pack_into("<h", header, 272, FS)
    return save(folder, bytes(header) + int16(*(leads or (COUNTS["II"], COUNTS["V5"]))), "ecg.ecg")


def write_dicom(folder, change=lambda dataset: None):
    from pydicom.dataset import Dataset, FileMetaDataset

    def item(**values):
        dataset = Dataset()
        dataset.update(values)
        return dataset

    def group(originality, length):
        channels = [
            item(
                ChannelSourceSequence=[item(CodeValue=f"5.6.3-9-{code}", CodeMeaning="Ableitung")],
                ChannelSensitivity="2.5",
                ChannelSensitivityCorrectionFactor="2",
                ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
                ChannelBaseline="-50",
            )
            for code in (2, 7)
        ]
        return item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=2,
            NumberOfWaveformSamples=length,
            SamplingFrequency=str(FS),
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformData=int16(COUNTS["II"][:length] + 10, COUNTS["V5"][:length] + 10),
        )

    qt = item(ConceptNameCodeSequence=[item(CodeMeaning="QT Interval")], NumericValue="400")
    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1",
        SOPInstanceUID="1.2.3",
        PatientID="P-7",
        PatientSex="F",
        PatientBirthDate="19600501",
        AcquisitionDateTime="20200602093000",
        WaveformAnnotationSequence=[qt],
        WaveformSequence=[group("DERIVED", 200), group("ORIGINAL", LENGTH)],
    )
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = "1.2.840.10008.1.2.1"
    change(dataset)
    dataset.save_as(folder / "ecg.dcm", enforce_file_format=True)
    return folder / "ecg.dcm"


def huffman(values):
    def code(value):
        if abs(value) <= 8:
            return "1" * abs(value) + "0" + ("" if value == 0 else "01"[value < 0])
        if -128 <= value < 128:
            return "1111111110" + f"{value & 0xFF:08b}"
        return "1111111111" + f"{value & 0xFFFF:016b}"

    return np.packbits([int(bit) for value in values for bit in code(int(value))]).tobytes()


def write_scp(folder, differences=2, flags=0, bimodal=0, table=19999):
    def encode(lead):
        values = [*lead[:differences], *np.diff(lead, differences)]
        return huffman(values) if table else int16(values)

    def tag(number, layout, *values):
        return struct.pack(f"<BH{layout}", number, struct.calcsize(f"<{layout}"), *values)

    leads = [encode(COUNTS[lead]) for lead in ("II", "V5")]
    person = tag(2, "4s", b"P-7") + tag(5, "HBB", 1960, 5, 1) + tag(8, "B", 2)
    sections = {
        1: person + tag(25, "HBB", 2020, 6, 2) + tag(26, "BBB", 9, 30, 0) + b"\xff\0\0",
        2: struct.pack("<H", table),
        3: struct.pack("<BBIIBIIB", 2, flags | 4, 1, LENGTH, 2, 1, LENGTH, 7),
        6: struct.pack("<HHBB2H", 5000, 4000, differences, bimodal, *map(len, leads))
        + b"".join(leads),
        7: struct.pack("<BB7H", 1, 0, 857, 857, 100, 200, 260, 350, 660),
    }
    if not table:
        del sections[2]
    first_size = 16 + 10 * (len(sections) + 1)
    pointers, body = struct.pack("<HII", 0, first_size, 7), b""
    for number, content in sections.items():
        pointers += struct.pack("<HII", number, 16 + len(content), 7 + first_size + len(body))
        body += struct.pack("<2xHI8x", number, 16 + len(content)) + content
    data = struct.pack("<2xHI2x6s", 0, first_size, b"SCPECG") + pointers + body
    data = struct.pack("<I", len(data) + 6) + data
    return save(folder, struct.pack("<H", binascii.crc_hqx(data, 0xFFFF)) + data, "ecg.scp")


def muse_xml(leads=None):
    def block(kind, signals):
        entries = (
            f"<LeadData><LeadSampleCountTotal>{len(values)}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>5</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{lead}</LeadID>"
            f"<LeadDataCRC32>{zlib.crc32(int16(values))}</LeadDataCRC32>"
            f"<WaveFormData>{base64.encodebytes(int16(values)).decode()}</WaveFormData></LeadData>\n"
            for lead, values in signals.items()
        )
        head = f"<WaveformType>{kind}</WaveformType><SampleBase>{FS}</SampleBase>"
        return f"<Waveform>{head}{''.join(entries)}</Waveform>\n"

    leads = leads or {lead: COUNTS[lead] for lead in EIGHT_LEADS}
    median = block("Median", {lead: values[:200] for lead, values in leads.items()})
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE RestingECG SYSTEM "restecg.dtd">
<RestingECG><PatientDemographics><PatientID>P-7</PatientID><DateofBirth>05-01-1960</DateofBirth>
<Gender>FEMALE</Gender><PatientLastName>Müller</PatientLastName></PatientDemographics>
<TestDemographics><AcquisitionTime>09:30:00</AcquisitionTime>
<AcquisitionDate>06-02-2020</AcquisitionDate></TestDemographics>
<RestingECGMeasurements><QTInterval>400</QTInterval></RestingECGMeasurements>
{median}{block("Rhythm", leads)}{median}</RestingECG>"""


def lzw(data):
    table, output, word = {bytes([byte]): byte for byte in range(256)}, [], b""
    for byte in (bytes([byte]) for byte in data):
        if word + byte not in table:
            output.append(table[word])
            if len(table) < 1023:
                table[word + byte] = len(table)
            word = b""
        word += byte
    bits = "".join(f"{code:010b}" for code in (*output, table[word], 1023))
    return np.packbits([int(bit) for bit in bits]).tobytes()


def xli(lead):
    errors = (-np.diff(lead, 2)).astype("i2")
    words = np.array([*lead[:2], *(errors[1:] + 64), 0]).astype(">i2").tobytes()
    chunk = lzw(words[::2] + words[1::2])
    return struct.pack("<IHh", len(chunk), 1, errors[0]) + chunk


def philips_xml(leads=COUNTS, fs=FS):
    i, ii, iii, avr, avl, avf, *chest = leads.values()
    residues = [ii - i - iii, -avr - (i + ii) // 2, (i - iii) // 2 - avl, (ii + iii) // 2 - avf]
    data = base64.b64encode(b"".join(map(xli, [i, ii, *residues, *chest]))).decode()
    return f"""<restingecgdata xmlns="http://www3.medical.philips.com">
<dataacquisition date="2020-06-02" time="09:30:00"><signalcharacteristics>
<samplingrate>{fs}</samplingrate><resolution>5</resolution><acquisitiontype>10-WIRE</acquisitiontype>
</signalcharacteristics></dataacquisition>
<patient><generalpatientdata><patientid>P-7</patientid><sex>Female</sex>
<age defaultage="50"><dateofbirth>1960-05-01</dateofbirth></age></generalpatientdata></patient>
<interpretations><interpretation><globalmeasurements><qtint>400</qtint><qtcb>Failed</qtcb>
</globalmeasurements></interpretation></interpretations>
<waveforms><parsedwaveforms dataencoding="Base64" compression="XLI"
durationperchannel="{1000 * len(i) // fs}">{data}</parsedwaveforms></waveforms></restingecgdata>"""


def aecg_xml():
    def sequences(length):
        leads = (
            f'<component><sequence><code code="MDC_ECG_LEAD_{lead}"/><value>'
            '<origin value="-0.05" unit="mV"/><scale value="5" unit="uV"/>'
            f"<digits>{listed(COUNTS[lead][:length] + 10, ' ')}</digits>"
            "</value></sequence></component>"
            for lead in ("II", "V5")
        )
        return (
            '<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/><value>'
            '<increment value="4" unit="ms"/></value></sequence></component>\n'
            f"{''.join(leads)}</sequenceSet></component>"
        )

    return f"""<!-- no declaration -->
<AnnotatedECG xmlns="urn:hl7-org:v3"><componentOf><trialSubject><id extension="P-7"/>
<subjectDemographicPerson><administrativeGenderCode code="F"/><birthTime value="19600501"/>
</subjectDemographicPerson></trialSubject></componentOf>
<component><series><code code="RHYTHM"/><effectiveTime><low value="20200602093000.000"/>
</effectiveTime>{sequences(LENGTH)}<derivation><derivedSeries>{sequences(200)}
<subjectOf><annotationSet><component><annotation><code code="MDC_ECG_TIME_PD_QT"/>
<value value="400" unit="ms"/></annotation></component></annotationSet></subjectOf>
</derivedSeries></derivation></series></component></AnnotatedECG>"""


def cardiosoft_xml():
    def block(length):
        head = (
            f'<SampleRate units="Hz">{FS}</SampleRate><Resolution units="uVperLsb">5</Resolution>'
        )
        return head + "".join(
            f'<WaveformData lead="{lead}">{listed(COUNTS[lead][:length], ", ")}</WaveformData>\n'
            for lead in ("II", "V5")
        )

    return f"""<?xml version="1.0" encoding="ISO8859-1"?><CardiologyXML>
<ObservationDateTime><Hour>9</Hour><Minute>30</Minute><Second>0</Second><Day>2</Day><Month>6</Month>
<Year>2020</Year></ObservationDateTime><PatientInfo><PID>P-7</PID><Gender>FEMALE</Gender>
<Age units="YEARS">60</Age></PatientInfo><RestingECGMeasurements><QTInterval>400</QTInterval>
<MedianSamples>{block(200)}</MedianSamples></RestingECGMeasurements>
<StripData>{block(LENGTH)}</StripData></CardiologyXML>"""


def schiller_xml():
    def block(kind, length):
        channels = (
            f"<channel><name>{lead}</name><data>{listed(COUNTS[lead][:length])},</data></channel>\n"
            for lead in ("II", "V5")
        )
        return (
            f"<wavedata><type>{kind}</type><resolution><samplerate><value>{FS}</value></samplerate>"
            "<yres><unitperbit>5.0</unitperbit><units>UV</units></yres></resolution>"
            f"{''.join(channels)}<annotation_global><name>QT</name><value>400</value>"
            "</annotation_global></wavedata>"
        )

    return f"""<SchillerEDI><examdescript><startdatetime><date>20200602</date><time>093000</time>
</startdatetime></examdescript><patdata><id>P-7</id><birthdate>19600501</birthdate>
<gender>FEMALE</gender></patdata><eventdata><event>{block("ECG_AVERAGES", 200)}
{block("ECG_RHYTHMS", LENGTH)}</event></eventdata></SchillerEDI>"""


def plain_xml():
    leads = (f'<lead name="{lead}">{listed(MV[lead], " ")}</lead>\n' for lead in ("II", "V5"))
    return f'<ecg sampleRate="{FS}" unit="mV">{"".join(leads)}</ecg>'


def mortara_xml():
    leads = (
        f'<CHANNEL OFFSET="0" BITS="16" FORMAT="SIGNED" UNITS_PER_MV="{COUNTS_PER_MV}" '
        f'DURATION="3000" SAMPLE_FREQ="{FS}" NAME="{lead}" ENCODING="BASE64" '
        f'DATA="{base64.b64encode(int16(COUNTS[lead])).decode()}"/>\n'
        for lead in ("II", "V5")
    )
    return f"""<ECG ACQUISITION_TIME="20200602093000" VENT_RATE="70">
<SUBJECT ID="P-7" DOB="19600501" GENDER="Female"/><TYPICAL_CYCLE QT="400"/>{"".join(leads)}</ECG>"""


def fhir_observation(time="2020-06-02T09:30:00", period=4, pieces=2):
    def lead(code, values):
        origin = {"value": -50, "unit": "uV"}
        sampled = {"origin": origin, "period": period, "factor": 5, "dimensions": 1}
        sampled["data"] = listed(values + 10, " ")
        return {"code": {"coding": [{"code": code}]}, "valueSampledData": sampled}

    qt = {"code": {"coding": [{"code": "8634-8"}]}, "valueQuantity": {"value": 400, "unit": "ms"}}
    leads = [
        lead(code, piece)
        for code, name in (("131330", "II"), ("131335", "V5"))
        for piece in np.array_split(COUNTS[name], pieces)
    ]
    return {
        "resourceType": "Observation",
        "subject": {"reference": "Patient/1"},
        "effectiveDateTime": time,
        "component": [qt, *leads],
    }


def write_fhir(folder, observations=None):
    person = {"resourceType": "Patient", "id": "1", "gender": "female", "birthDate": "1960-05-01"}
    resources = [
        person | {"identifier": [{"value": "P-7"}]},
        *(observations or [fhir_observation()]),
    ]
    bundle = {"resourceType": "Bundle", "entry": [{"resource": r} for r in resources]}
    return save(folder, json.dumps(bundle), "ecg.json")


def write_atc(folder, leads=None):
    def block(name, content):
        data = name + struct.pack("<I", len(content)) + content
        return data + struct.pack("<I", sum(data))

    blocks = {
        b"info": b"2020-06-02T09:30:00.123+02:00".ljust(264, b"\0"),
        b"fmt ": struct.pack("<BHHB2x", 1, FS, 5000, 0),
        **{
            name: int16(COUNTS[lead])
            for name, lead in (leads or {b"ecg2": "II", b"ecgb": "V5"}).items()
        },
        b"avg ": int16(COUNTS["I"][:200]),
    }
    data = b"ALIVE\0\0\0\5\0\0\0" + b"".join(block(*pair) for pair in blocks.items())
    return save(folder, data, "ecg.atc")


def write_mfer(folder, order="<", block=250, frames=1):
    def tag(number, content):
        length = bytes([len(content)]) if len(content) < 128 else b"\x84" + len(content).to_bytes(4)
        return bytes([number]) + length + content

    def packed(number, layout, *values):
        return tag(number, struct.pack(order + layout, *values))

    samples = np.array([COUNTS["II"], COUNTS["V5"]]).reshape(2, -1, block).transpose(1, 0, 2)
    parts = [
        tag(0x40, b"MFR Standard 12 leads ECG".ljust(32)),
        tag(1, b"\1" if order == "<" else b"\0"),
        packed(0x85, "H5B", 2020, 6, 2, 9, 30, 0),
        tag(0x82, b"P-7") + packed(0x83, "BHHBB", 60, 0, 1960, 5, 1) + tag(0x84, b"\2"),
        packed(11, "BbH", 1, -3, 4) + packed(12, "BbH", 0, -6, 5),
        packed(4, "H", block) + tag(5, b"\2"),
        b"\x3f\0\4" + packed(9, "H", 2),
        b"\x3f\1\x80" + packed(9, "H", 7) + b"\0\0",
        *(tag(0x1E, part.astype(f"{order}i2").tobytes()) for part in np.split(samples, frames)),
    ]
    return save(folder, b"".join(parts) + b"\x80\0", "ecg.mwf")


def write_acq(folder, segment_starts=(0,)):
    """Revision 38, whose headers hold little that matters here."""
    graph = struct.pack("<hiih4xd", 0, 38, 2000, 2, 1000 / FS).ljust(2000, b"\0")
    channels = b"".join(
        struct.pack("<ih40s22x20sidd", 252, 0, name, b"mV", LENGTH, 1 / COUNTS_PER_MV, 0).ljust(
            252, b"\0"
        )
        for name in (b"ECG II (.05 - 150 Hz)", b"ECG V5")
    )
    types = struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * 2
    markers = b"".join(
        struct.pack("<i6xh", start, 9) + b"Segment %d\0" % number
        for number, start in enumerate(segment_starts, 1)
    )
    markers = struct.pack("<ii", len(markers), len(segment_starts)) + markers
    data = graph + channels + types + int16(COUNTS["II"], COUNTS["V5"]) + markers
    return save(folder, data + bytes(100), "ecg.acq")


def write_xlsx(folder, sheets=None):
    import openpyxl

    table = [("time (s)", "II (mV)", "V5 (mV)"), *zip(TIMES_S, MV["II"], MV["V5"], strict=True)]
    workbook = openpyxl.Workbook(write_only=True)
    for name, cells in (sheets or {"ECG": table}).items():
        sheet = workbook.create_sheet(name)
        for row in cells:
            sheet.append(row)
    workbook.save(folder / "ecg.xlsx")
    return folder / "ecg.xlsx"


def write_npz(folder, **arrays):
    default = {"ecg": [MV["II"], MV["V5"]], "fs": FS, "unit": "mV", "labels": ["II", "V5"]}
    np.savez(folder / "ecg.npz", **(arrays or default))
    return folder / "ecg.npz"


def write_labchart_mat(folder, rates=(FS,)):
    """A block at each rate. The second channel is empty."""
    leads = [MV[lead][:: FS // rate] / 1000 for rate in rates for lead in ("II", "V5")]
    ends = np.cumsum([len(lead) for lead in leads]).reshape(-1, 2).T
    starts = ends - np.reshape([len(lead) for lead in leads], (-1, 2)).T + 1
    variables = {
        "data": np.concatenate(leads),
        "datastart": np.insert(starts, 1, -1, axis=0),
        "dataend": np.insert(ends, 1, -1, axis=0),
        "titles": ["ECG II", "Pulse ", "V5    "],
        "samplerate": np.outer([1, 0, 1], rates),
        "unittext": ["V"],
        "unittextmap": np.outer([1, -1, 1], np.ones(len(rates))),
    }
    return write_mat(folder, variables, format="4")


def labchart_text(step=1, titles="II\tV5", second=None):
    second = MV["V5"] * 1000 if second is None else second
    body = rows(TIMES_S[::step], MV["II"][::step], second[::step], separator="\t")
    body[7] += "\t#* Dose 1"
    head = f"Interval=\t{step / FS} s\nChannelTitle=\t{titles}\nRange=\t2.000 mV\t500.0 µV\n"
    return head + "\n".join(body) + "\n"


def xml_writer(make_text):
    return lambda folder: save(folder, make_text(), "ecg.xml")


DEVICE_WRITERS = {
    "muse": xml_writer(muse_xml),
    "philips": xml_writer(philips_xml),
    "aecg": xml_writer(aecg_xml),
    "cardiosoft": xml_writer(cardiosoft_xml),
    "schiller": xml_writer(schiller_xml),
    "mortara": xml_writer(mortara_xml),
    "fhir": write_fhir,
    "dicom": write_dicom,
    "scp": write_scp,
}
HOLTER_WRITERS = {"edf": write_edf, "ishne": write_ishne, "mfer": write_mfer}
WRITERS = {
    **DEVICE_WRITERS,
    **HOLTER_WRITERS,
    "bdf": lambda folder: write_edf(folder, bdf=True),
    "plain_xml": xml_writer(plain_xml),
    "csv": write_csv,
    "atc": write_atc,
    "acq": write_acq,
    "xlsx": write_xlsx,
    "npz": write_npz,
    "labchart_mat": write_labchart_mat,
    "labchart_text": lambda folder: save(folder, labchart_text()),
    "wfdb": write_wfdb,
    "mat4": lambda folder: write_mat(folder, format="4"),
    "mat5": write_mat,
    "mat7": lambda folder: write_mat(folder, do_compression=True),
    "mat73": write_mat73,
}


def withings_csv(*dates):
    lines = (
        f'{when},Electrocardiogram,{FS},3,1,"{listed(COUNTS["I"] * 5 * number)}",,'
        for number, when in enumerate(dates or ["2020-06-02T09:30:00+02:00"], 1)
    )
    return "\n".join(["date,type,frequency,duration,wearposition,signal,doctor_name,x", *lines])


def packets_csv(size=5, header=True, listing="{}"):
    packets = COUNTS["II"][: LENGTH // size * size].reshape(-1, size) * 5
    names = "ecg (uV)" if listing != "{}" else listed(f"ecg{n} (uV)" for n in range(size))
    lines = (f"{n * size * 4},{listing.format(listed(p))}" for n, p in enumerate(packets))
    return "\n".join([f"time (ms),{names}"] * header + list(lines))


def write_npy(folder):
    np.save(folder / "ecg.npy", MV["II"])
    return folder / "ecg.npy"


# These hold other leads than II and V5, or no rate, so only the fuzzer takes them all.
OTHER_WRITERS = {
    "npy": write_npy,
    "withings": lambda folder: save(folder, withings_csv()),
    "packets": lambda folder: save(folder, packets_csv()),
    "listed_packets": lambda folder: save(folder, packets_csv(25, listing='"[{}]"')),
    "blocks": lambda folder: save(folder, labchart_text() + labchart_text(2)),
}
