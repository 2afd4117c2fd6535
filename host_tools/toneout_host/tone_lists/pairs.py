"""Three or four tones in a row are one long code in some counties, and two ordinary pages in others."""

from dataclasses import replace

from toneout_host.tone_lists.codes import BadRowError, Listing, make_code, spelled

_PAIRS = {3: ((0, 1), (0, 2)), 4: ((0, 1), (2, 3))}
_OFTEN_MEANT = {
    3: "A then B as one page, and A then C as a second",
    4: "A then B as one page, and C then D as a second",
}


def note_sequences(listing: Listing) -> None:
    for code in listing.codes:
        if meant := _OFTEN_MEANT.get(len(code.tones)):
            code.remarks.append(
                f"it was read as one page of {len(code.tones)} tones, but counties often mean {meant}; "
                "ask dispatch, and if so import it with --pairs"
            )


def split_into_pairs(listing: Listing) -> None:
    whole, listing.codes = listing.codes, []
    for code in whole:
        if len(code.tones) not in _PAIRS:
            listing.codes.append(code)
        for places in _PAIRS.get(len(code.tones), ()):
            tones = [code.tones[place] for place in places]
            name = f"{code.name} {'-'.join('ABCD'[place] for place in places)}" if code.name else ""
            try:
                pair = make_code(code.place, name, tones, [code.timing[place] for place in places if code.timing])
            except BadRowError as cause:
                listing.leave_out(code.place, name, cause)
                continue
            remarks = [f"it is a part of {spelled(code.tones)}", *pair.remarks, *code.remarks]
            gap = code.gap_seconds if pair.tones[1:] else 0.0
            listing.codes.append(
                replace(code, name=name, tones=pair.tones, timing=pair.timing, gap_seconds=gap, remarks=remarks)
            )
