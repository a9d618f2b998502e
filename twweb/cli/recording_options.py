"""The options that say how to read and analyse a recording, for `analyze` and `submit`."""

import argparse
from typing import TYPE_CHECKING

from twweb.cli.common import CommandError

if TYPE_CHECKING:
    from detection.options import Options

_OPTIONS = (
    ("--lead", "L", "measure this lead alone (default: combine all usable leads)"),
    ("--method", "M", "unet (the default), mayapur, sharma, elgendi, rahman or bhoi"),
    ("--fs", "HZ", "sampling rate, where the file states none"),
    ("--unit", "U", "V, mV or uV: the unit of (sample - base) / gain"),
    ("--base", "B", "the stored value that stands for zero"),
    ("--gain", "G", "stored counts for each unit; of a PDF, mm/mV"),
    ("--speed", "S", "a PDF's paper speed in mm/s, where its page leaves that in doubt"),
    ("--age", "A", "in years; may be fractional"),
    ("--sex", "S", "female or male"),
    ("--variable", "V", "which signal to read from a file that holds several"),
    ("--layout", "F", "sample format of a binary file with no header"),
    ("--lead-names", "A,B", "names of the columns, in order"),
)


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("recording options", "These apply to every file.")
    for flag, metavar, explanation in _OPTIONS:
        group.add_argument(flag, metavar=metavar, help=explanation)


def recording_options(args: argparse.Namespace) -> "Options":
    """The options as checked values. Call it before any work, as it refuses bad ones."""
    from detection import InputError
    from detection.options import Options

    try:
        return Options.parse(vars(args))
    except InputError as error:
        raise CommandError(str(error)) from error
