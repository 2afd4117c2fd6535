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
    """Sum up a journal: calls, times to acknowledge and turn out, siren runs and the Knox trail."""
    from toneout_host.journals.sources import load
    from toneout_host.journals.summary import as_lines, summarise

    summary = summarise(load(options.either(source, data), port, timezone, since, until))
    print(json.dumps(summary) if as_json else "\n".join(as_lines(summary, calls)))
