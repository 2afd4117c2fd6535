"""`toneout learn`: the codes in a recording as [[page]] tables."""

import sys
from typing import Annotated

import typer

from toneout_host.errors import InputError


def run(
    audio: Annotated[list[str], typer.Argument(metavar="AUDIO", help="Recordings of pages, as for decode.")],
    match: Annotated[
        list[str] | None, typer.Option(metavar="TONE", help="Only codes with this tone. May be given several times.")
    ] = None,
    rate: Annotated[int, typer.Option(metavar="HZ", help="The sample rate of raw samples.")] = 8000,
) -> None:
    """Print the pages heard in a recording as [[page]] tables for a station file.

    Ask dispatch for a pager test and record it. Remarks go to standard error.

    Each code is printed once, named after its tones. Tones within 0.3% of a standard tone are written as that tone, and
    tones on the P25 grid are kept as heard. timing is written if the last tone is far from the usual length,
    gap_seconds if the gap is over 0.3 s, and either if the code would not decode without it. Each code is then tried
    against its own audio. Add siren = true or a kind yourself.
    """
    from toneout_host.audio.learn import Learner
    from toneout_host.audio.listen import progress
    from toneout_host.audio.read import Recording, expand_wildcards
    from toneout_host.tone_lists.pages import give_names, matching, print_pages

    recordings = [Recording(path, rate) for path in expand_wildcards(audio)]
    learner, failures = Learner(), 0
    for recording in recordings:
        try:
            with progress(recording) as advance:
                learner.hear(recording, advance, f"{recording.name} " if len(recordings) > 1 else "")
        except InputError as error:
            print(error, file=sys.stderr)
            failures += 1
        except KeyboardInterrupt:  # the usual end of listening to a radio
            break
    listing = learner.listing()
    give_names(listing.codes)
    codes = matching(listing.codes, match) if match else listing.codes
    if not codes and failures < len(recordings):
        listing.remarks = [
            f"none of the {len(listing.codes)} codes heard matches" if listing.codes else "no page was heard"
        ]
    source = recordings[0].name if len(recordings) == 1 else f"{len(recordings)} recordings"
    print_pages(source, codes, listing.remarks, "pick yours with --match")
    if codes:
        print(
            f"{source}: if your file came from toneout init, delete its example [[page]] tables too.", file=sys.stderr
        )
    raise typer.Exit(InputError.status if failures else 0)
