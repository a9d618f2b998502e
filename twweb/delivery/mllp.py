"""Sends an HL7 message over MLLP, and reads its acknowledgement."""

import socket
import time

from django.conf import settings

from twweb.delivery import hl7
from twweb.delivery.destinations import Destination, RejectedError, UnreachableError
from twweb.delivery.statement import Statement

START, END = b"\x0b", b"\x1c\r"
MAX_ANSWER_BYTES = 1024**2
ACCEPTED = ("AA", "CA")  # by the application, or into an interface engine's safe keeping


def send(statement: Statement, destination: Destination) -> None:
    message = hl7.message(statement, destination).encode()
    try:
        answer = _exchange(destination.address, START + message + END)
    except OSError as error:
        raise UnreachableError(f"It does not answer: {error.strerror or error}.") from error
    _check(answer, hl7.control_id(statement, destination))


def _exchange(address: tuple[str, int], frame: bytes) -> str:
    with socket.create_connection(address, settings.DELIVERY_TIMEOUT_S) as connection:
        connection.sendall(frame)
        answer, deadline_s = b"", time.monotonic() + settings.DELIVERY_TIMEOUT_S
        while END not in answer and len(answer) < MAX_ANSWER_BYTES:
            connection.settimeout(max(deadline_s - time.monotonic(), 0.001))
            if not (piece := connection.recv(65536)):
                raise ConnectionError("it hung up without acknowledging the report")
            answer += piece
    return answer.partition(START)[2].partition(END)[0].decode(errors="replace")


def _check(answer: str, control_id: str) -> None:
    separator = answer[3:4] or "|"
    segments = {line[:3]: line.split(separator) for line in answer.splitlines()}
    _, code, acknowledged, reason, *_ = [*segments.get("MSA", []), "", "", "", ""]
    if code and code not in ACCEPTED:
        details = " ".join(filter(None, [reason, *segments.get("ERR", [])[1:]]))
        raise RejectedError(f"It answered {code}. {details}")
    if not code or acknowledged != control_id:
        raise UnreachableError("Its answer is no acknowledgement of this report.")
