"""Name the traces that have no label, and check the labels against how limb leads relate."""

from itertools import groupby, pairwise

import numpy as np

from detection.arrays import FloatArray
from detection.errors import NeedsInput
from detection.leads import LIMB_WEIGHTS, STANDARD_LEADS, derive_limb_lead, standard_name
from detection.notice import Notice
from detection.readers.likeness import explained, misfit, same_beats
from detection.readers.pdf.strips import Strip, stack

_SAME_LEAD = 0.2  # the misfit of one lead with itself, drawn twice
_RELATED, _UNRELATED = 0.3, 0.7
_SHIFT_S = 0.1  # how far from its time a column may be drawn
_SAME_COLUMN_MM = 10.0


def columns_of(strips: list[Strip]) -> list[list[Strip]]:
    """From the left, each from the top."""
    columns: list[list[Strip]] = []
    for strip in sorted((s for s in strips if s.trace.in_columns), key=lambda s: s.trace.left):
        if not columns or strip.trace.left - columns[-1][0].trace.left > _SAME_COLUMN_MM:
            columns.append([])
        columns[-1].append(strip)
    return [sorted(column, key=lambda strip: strip.trace.row) for column in columns]


def apply_names(strips: list[Strip], names: tuple[str, ...]) -> None:
    """The user's: one for each trace, for each trace of a page, or for all."""
    pages = [_in_reading_order(page) for page in _by_page(strips)]
    everything = [strip for page in pages for strip in page]
    unnamed = [strip for strip in everything if not strip.lead]
    if len(names) in (len(everything), len(unnamed)):
        groups = [everything if len(names) == len(everything) else unnamed]
    elif len(names) == 1:
        groups = [[strip] for strip in everything]
    else:  # whole rows under columns may go without
        in_columns = ([strip for strip in page if strip.trace.in_columns] for page in pages)
        groups = [c if len(c) == len(names) else p for c, p in zip(in_columns, pages, strict=True)]
    if any(len(group) != len(names) for group in groups):
        raise _ask(pages[0], f"{len(names)} lead names were given.")
    for group in groups:
        for strip, name in zip(group, names, strict=True):
            strip.lead = standard_name(name)


def name_the_rest(strips: list[Strip], sole_lead: str | None) -> list[Notice]:
    warnings: list[Notice] = []
    before: list[Strip] = []
    for page in map(_in_reading_order, _by_page(strips)):
        rows = [strip for strip in page if not strip.trace.in_columns]
        if not any(strip.lead for strip in page):
            if _have_one_layout(before, page) and not _is_other_half(before, page):
                for strip, model in zip(page, before, strict=True):
                    strip.lead = model.lead
            elif _name_in_standard_order(page):
                warnings.append(_assumed("the standard order, as the limb leads relate so"))
        if columns := columns_of(page):
            _name_by_columns(rows, columns)
        elif len(named := {s.lead for s in page + before if s.lead}) <= 1:
            _name_as_one_lead(page, next(iter(named), sole_lead))
        if not all(strip.lead for strip in page):
            raise _ask(page, "Not every trace in the PDF has a label that can be read.")
        before = page
    return warnings


def check_limb_leads(strips: list[Strip]) -> None:
    for page in _by_page(strips):
        for group in (*columns_of(page), [s for s in page if not s.trace.in_columns]):
            leads = {strip.lead: strip.millivolts for strip in reversed(group)}
            if leads.keys() >= {"I", "II", "III"}:
                count = min(len(leads[lead]) for lead in ("I", "II", "III"))
                i, ii, iii = (leads[lead][:count] for lead in ("I", "II", "III"))
                if min(misfit(iii, ii - i), misfit(ii, i + iii)) > _UNRELATED:
                    raise _ask(page, "The traces labelled I and III do not add up to lead II.")


def _by_page(strips: list[Strip]) -> list[list[Strip]]:
    return [list(page) for _, page in groupby(strips, lambda strip: strip.page)]


def _in_reading_order(page: list[Strip]) -> list[Strip]:
    in_columns = [strip for column in columns_of(page) for strip in column]
    return in_columns + [strip for strip in page if not strip.trace.in_columns]


def _have_one_layout(first: list[Strip], second: list[Strip]) -> bool:
    return [s.trace.row for s in first] == [s.trace.row for s in second]


def _is_other_half(before: list[Strip], page: list[Strip]) -> bool:
    """Six rows after six limb leads may be the chest leads."""
    return _are_limb_leads(before[:6]) != _are_limb_leads(page[:6])


def _are_limb_leads(strips: list[Strip]) -> bool:
    if len(strips) != 6:
        return False
    leads = stack(strips)
    if strips[3].trace.left - strips[0].trace.left > _SAME_COLUMN_MM:  # at two times
        return max(misfit(leads[1], leads[0] + leads[2]), _imbalance(leads[3:])) < _RELATED
    expected = [derive_limb_lead(lead, leads[0], leads[1]) for lead in LIMB_WEIGHTS]
    return bool(np.nanstd(leads[2:] - expected, axis=1).max() < _RELATED * np.nanstd(leads[:2]))


def _imbalance(augmented: FloatArray) -> float:
    return misfit(-augmented[0], augmented[1] + augmented[2])


def _name_in_standard_order(page: list[Strip]) -> bool:
    block = [strip for strip in page if strip.trace.in_columns] or page
    if len(block) not in (6, 12) or not _are_limb_leads(block[:6]):
        return False
    for strip, lead in zip(block, STANDARD_LEADS, strict=False):
        strip.lead = lead
    return True


def _name_by_columns(rows: list[Strip], columns: list[list[Strip]]) -> None:
    """A rhythm strip without a label repeats one of the leads above it."""
    for number, row in enumerate((row for row in rows if not row.lead), 1):
        fits = [(_misfit_in(row, strip), strip.lead) for column in columns for strip in column]
        least, lead = min(fits, key=lambda fit: fit[0])
        row.lead = lead if least < _SAME_LEAD else f"rhythm {number}".removesuffix(" 1")


def _misfit_in(row: Strip, part: Strip) -> float:
    drawn = round((part.trace.left - row.trace.left) / row.mm_per_s * row.fs)
    reach = round(_SHIFT_S * row.fs)
    starts = {0, *range(max(0, drawn - reach), drawn + reach + 1)}
    return min(misfit(row.heights[start:], part.heights) for start in starts)


def _name_as_one_lead(rows: list[Strip], lead: str | None) -> None:
    """Rows that show the same beats are different leads, unless the page says otherwise."""
    if not lead:
        for first, second in pairwise(rows):
            ours, theirs = stack([first]), stack([second])
            if same_beats(ours, theirs, first.fs) or explained(ours[0], theirs, first.fs) > 0.5:
                return
    for row in rows:
        row.lead = lead or "ECG"


def _assumed(reason: str) -> Notice:
    message = (
        f"The traces have no labels that can be read. They were taken to be in {reason}. If that "
        "is wrong, give the lead names."
    )
    return Notice("leads_assumed", message)


def _ask(page: list[Strip], cause: str) -> NeedsInput:
    count = sum(strip.trace.in_columns for strip in page) or len(page)
    order = "down each column in turn" if page[0].trace.in_columns else "from the top"
    return NeedsInput(
        f"{cause} Give the lead names of the {count} traces on page {page[0].page}, {order}, or "
        "one name if they are all one lead.",
        ["lead_names"],
    )
