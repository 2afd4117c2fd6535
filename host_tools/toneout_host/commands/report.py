"""`toneout report`: a journal summed up."""

import json
from typing import Annotated

import typer

from toneout_host.journals import options


def run(
    source: options.Source = None,
    port: options.Port = None,
    calls: Annotated[bool, typer.Option("--calls", help="Also list every call with its times.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="The figures as one JSON object.")] = False,
    since: options.Since = None,
    until: options.Until = None,
    timezone: options.Timezone = None,
    data: options.Data = None,
) -> None:
    """Sum up a journal: calls, times to acknowledge and turn out, siren runs and the Knox trail.

    A call is a new incident, with its re-tones and siren code. All-calls, weather warnings, last calls, test pages and
    unanswered likely tests are counted apart.

    Times run from the first page to the button; Responding also acknowledges. A call is left out of them if it lacks
    that button, or spans a restart with the clock unknown. "9 in 10" is the time that 90% met. The goal is 60 s for EMS
    and 80 s for other calls. Siren runs count the time that they were set for, even if stopped early. These are not
    dispatch's official record.
    """
    from toneout_host.journals.sources import load
    from toneout_host.journals.summary import as_lines, summarise

    summary = summarise(load(options.either(source, data), port, timezone, since, until))
    print(json.dumps(summary) if as_json else "\n".join(as_lines(summary, calls)))
