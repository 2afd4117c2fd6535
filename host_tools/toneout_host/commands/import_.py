"""`toneout import`: a company's existing tone list as [[page]] tables."""

from pathlib import Path
from typing import Annotated

import typer

from toneout_host.errors import InputError


def run(
    tone_list: Annotated[Path, typer.Argument(metavar="TONE_LIST", help="TwoToneDetect's tones.cfg, CSV or xlsx.")],
    match: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Only codes with this in their name or tones. May be given several times."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="If accented names come out wrong.")] = None,
) -> None:
    """Print the codes in a tone list as [[page]] tables for a station file.

    Remarks go to standard error. Example: toneout import county.xlsx --match "Station 35"
    """
    from toneout_host.tone_lists.pages import give_names, matching, print_pages
    from toneout_host.tone_lists.read import read_tone_list
    from toneout_host.tone_lists.standard import note_standard_tones

    listing = read_tone_list(tone_list, encoding)
    note_standard_tones(listing)
    codes = matching(listing.codes, match) if match else listing.codes
    give_names(listing.codes)
    print_pages(str(tone_list), codes, listing.remarks, "pick yours with --match")
    if not listing.codes:
        raise InputError(f"{tone_list}: no codes found; a row should read like Station 35,600.9,832.5")
    if not codes:
        raise InputError(f"{tone_list}: none of its {len(listing.codes)} codes matches {' or '.join(match or ())}")
