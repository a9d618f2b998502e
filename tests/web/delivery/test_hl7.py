"""HL7 v2 to hl7apy's MLLP server, read back by hl7apy and python-hl7."""

import base64

import hl7
import pytest
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message
from hypothesis import given
from hypothesis import strategies as st

from tests.live.counterparts import hl7_server
from tests.live.relay import Once, relay
from tests.web.delivery.actions import HOSTILE, describe_patient, sign, states_after_a_try
from tests.web.factories import analysed, ecg_files
from twweb import store
from twweb.delivery import mllp
from twweb.delivery.destinations import DeliveryError
from twweb.delivery.hl7 import _text
from twweb.recordings.identity import set_patient


@pytest.fixture
def receiver(send_to):
    with hl7_server() as server:
        send_to(f"mllp://127.0.0.1:{server.port}", facility="St Anna", patient_authority="ANNA")
        yield server


def result(message, code):
    return next(obx for obx in message.segments("OBX") if str(obx[3]).startswith(f"{code}^"))


def test_the_message_is_valid_and_holds_the_report(receiver, clinician, recording):
    clinician.last_name = HOSTILE
    set_patient(clinician, recording, f"id {HOSTILE}")
    describe_patient(recording, patient_name=HOSTILE, birth_date="1960-05-01", sex="female")
    report = sign(clinician, recording, f"{HOSTILE}\r\nOBX|9|NM\x1c\x0b")
    assert states_after_a_try() == ["done"]
    (message,) = receiver.messages
    assert [message[f"PID.F{n}.R1.C1"] for n in (3, 5, 7, 8)] == [
        f"id {HOSTILE}",
        HOSTILE,
        "19600501",
        "F",
    ]
    assert (message["OBR.F25"], message["OBR.F32.R1.C1.S2"]) == ("F", HOSTILE)
    notes = [message.unescape(str(note[3])) for note in message.segments("NTE")]
    assert notes[notes.index("OBX|9|NM") - 1] == f"Comment by {HOSTILE}: {HOSTILE}"
    qt = result(message, "8634-8")
    assert int(str(qt[5])) == round(recording.result.measurements["qt"].value)
    assert [str(qt[n]) for n in (2, 6, 11)] == ["NM", "ms^^UCUM", "F"]
    assert [str(result(message, "qtc_from_baseline")[n]) for n in (5, 11)] == ["", "X"]
    encoded = str(result(message, "11524-6")[5]).removeprefix("^AP^PDF^Base64^")
    assert base64.b64decode(encoded) == store.read_bytes(report.stored_as)
    shortened = str(message).replace(encoded, "AAAA")  # hl7apy finds any real PDF too long
    assert parse_message(shortened, VALIDATION_LEVEL.STRICT).validate()


def test_an_alarm_is_flagged_on_its_number(receiver, clinician, recording):
    later = analysed(clinician, ecg_files(leads=("II",), qt_ms=530), patient="MRN-41")
    sign(clinician, later)
    assert states_after_a_try() == ["done"]
    (message,) = receiver.messages
    assert str(result(message, "76634-5")[8]) == "H~AA"
    change = result(message, "qtc_from_previous")
    assert str(change[8]) == "AA"
    assert str(message[message.index(change) + 1][3]).startswith("Urgent: possible rise")


@given(st.text(st.sampled_from('|^~\\&.brFXé李"') | st.characters(categories=["L", "N", "P"])))
def test_any_text_is_read_back_as_it_was(text):
    message = hl7.parse(f"MSH|^~\\&|\rNTE|{_text(text)}|end")
    assert (message["NTE.F1"], message["NTE.F2"]) == (text, "end")


def test_a_broken_transfer_is_repeated_as_the_same_message(receiver, send_to, clinician, recording):
    with relay(receiver.port, Once(after_bytes=9000), Once(b"MSA|AA")) as port:
        send_to(f"mllp://127.0.0.1:{port}")
        sign(clinician, recording)
        assert (states_after_a_try(), len(receiver.messages)) == (["queued"], 0)
        assert (states_after_a_try(), len(receiver.messages)) == (["queued"], 1)
        assert states_after_a_try() == states_after_a_try() == ["done"]
    first, second = map(str, receiver.messages)
    assert first == second


@pytest.mark.parametrize(
    "answer", ["", "HTTP/1.1 200 OK", "MSH|^~\\&\rMSA|AA|other", "MSH|^~\\&\rMSA|CE|id|AA"]
)
def test_only_an_acceptance_of_this_message_counts(answer):
    mllp._check("MSH#^~\\&\nMSA#CA#id", "id")
    with pytest.raises(DeliveryError):
        mllp._check(answer, "id")
