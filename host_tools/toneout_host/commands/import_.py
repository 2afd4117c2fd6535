"""`toneout import`: a company's existing tone list as [[page]] tables."""

import json
from pathlib import Path
from typing import Annotated

import typer

from toneout_host.errors import InputError

_ANY_PAGE = '[[page]]\nname = "Any"\ntones = [600.9, 832.5]\n'  # lets the validator judge a [station] table alone


def _station_table(name: str | None, timezone: str | None) -> str:
    from toneout_host.stations import zones
    from toneout_host.stations.station_file import parse_station
    from toneout_host.tone_lists.codes import one_line

    if name is None and timezone is None:
        return ""
    if not (name and one_line(name) and timezone):
        raise InputError("give both --station and --timezone, or neither")
    if not zones.find_zone(timezone):
        hint = f'; did you mean "{near}"?' if (near := zones.meant(timezone[:60])) else ""
        raise InputError(f"--timezone takes a name such as America/New_York{hint}")
    table = f"[station]\nname = {json.dumps(one_line(name), ensure_ascii=False)}\ntimezone = {json.dumps(timezone)}\n"
    parse_station(
        table + _ANY_PAGE, place=lambda problems: [f"the station's {path[-1]} {why}" for path, why in problems]
    )
    return table


def run(
    tone_list: Annotated[
        Path, typer.Argument(metavar="TONE_LIST", help="TwoToneDetect's tones.cfg, CSV, xlsx or JSON.")
    ],
    match: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Only codes with this in their name or tones. May be given several times."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="If accented names come out wrong.")] = None,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Read tones A, B, C as the pages A-B and A-C, and four as A-B and C-D.")
    ] = False,
    recipients: Annotated[
        bool,
        typer.Option("--recipients", help="Also print tones.cfg's recipients and their keys, as [[relay]] tables."),
    ] = False,
    mail: Annotated[
        str | None,
        typer.Option(metavar="URL", help="The same, with e-mail sent from this account: mailtos://user:password@..."),
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print a whole station file, with this name. Needs --timezone.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Such as America/New_York.")] = None,
) -> None:
    """Print the codes in a tone list as [[page]] tables for a station file.

    Remarks go to standard error. Example: toneout import county.xlsx --match "Station 35"

    The limits are 4 MB and 20,000 rows. Every visible sheet is read, and text may be separated by commas, semicolons,
    tabs, bars, colons or two spaces. Headings are optional, such as Name, Tone A, B length, Gap (ms), or Pager A beside
    Siren A. Numbers may be written 1153.4, 1153,4 or 1,153.4 Hz; -1, - and N/A mean unused. A gap is in seconds unless
    it says ms. --match ignores case and matches whole numbers, so Station 3 does not find Station 35.

    JSON may be a list of objects, objects filed by name, or one object a line, with the keys name, tones (or a_tone and
    b_tone, or long_tone), timing and gap_seconds. Lines pasted from a PDF are read if their tones have decimals. A
    window such as 1109.4-1140.6 or 1125 +/- 15 gives its middle, but two standard tones with a dash are a pair. A radio
    channel such as 453.250 is not taken for a tone. A blank name takes the one above it.

    Whatever is not imported is named: rows by line, columns by heading and settings by key.

    A row that is unusable or in doubt is named with its line and cause, and costs no other row. The status is 2 only if
    the file gives no code. A board holds 64 codes. Add siren = true or a kind yourself.

    From tones.cfg come names, tones and gaps, but not tone lengths, which are minimums there: add timing if dispatch
    does not send 1 s and 3 s. With --mail or --recipients, each recipient goes into one [[relay]] with all their codes.
    Every other setting that has a value is named in a remark.
    """
    from toneout_host.tone_lists.pages import give_names, matching, note_same_tones, print_pages
    from toneout_host.tone_lists.pairs import note_sequences, split_into_pairs
    from toneout_host.tone_lists.read import read_tone_list
    from toneout_host.tone_lists.recipients import check_mail, relay_tables
    from toneout_host.tone_lists.standard import note_standard_tones

    head = _station_table(station, timezone)
    if mail is not None:
        check_mail(mail)
    listing = read_tone_list(tone_list, encoding)
    (split_into_pairs if pairs else note_sequences)(listing)
    note_standard_tones(listing)
    codes = matching(listing.codes, match) if match else listing.codes
    give_names(listing.codes)
    note_same_tones(codes)
    if 0 < len(codes) < len(listing.codes):
        listing.remarks.append(f"--match left out {len(listing.codes) - len(codes)} of its {len(listing.codes)} codes")
    relays, remarks = relay_tables(codes, recipients or bool(mail), mail)
    print(head if codes else "", end="")
    print_pages(str(tone_list), codes, listing.remarks + remarks, "pick yours with --match")
    print("".join("\n" + table for table in relays), end="")
    if not listing.codes:
        raise InputError(f"{tone_list}: no codes found; a row should read like Station 35,600.9,832.5")
    if not codes:
        raise InputError(f"{tone_list}: none of its {len(listing.codes)} codes matches {' or '.join(match or ())}")
