"""One station's part in one incident, and what the county's rule says dispatch must do next."""

from dataclasses import dataclass, field
from typing import Any

from toneout_host.county.messages import Message, one_line, whole, words

STEPS = ("acknowledged", "responding", "on_scene")
ENDINGS = ("in_quarters", "cancelled", "expired", "unanswered", "displaced", "weather", "last_call", "test_over")


@dataclass(frozen=True)
class Rule:
    """The county's procedure as the station's own file has it, so that both count down alike."""

    retone_seconds: float = 0
    retone_types: tuple[str, ...] = ()
    retone_answered: bool = False
    most_retones: int = 0
    next_company_seconds: float = 0

    @classmethod
    def from_about(cls, about: Message) -> "Rule":
        return cls(
            (whole(about.get("retone_ms"), 86_400_000) or 0) / 1000,
            tuple(words(about.get("retone_types"), 16)),
            about.get("retone_answered") is True,
            whole(about.get("most_retones")) or 0,
            (whole(about.get("next_company_ms"), 86_400_000) or 0) / 1000,
        )


@dataclass
class Call:
    key: str
    received: float
    late: bool
    toned: float = 0
    name: str = ""
    kind: str = ""
    type: str = ""
    company: str = ""
    message: str = ""
    retones: int = 0
    out_of_service: bool = False
    paths: list[str] = field(default_factory=list)
    steps: dict[str, float] = field(default_factory=dict)
    likely_test: bool = False

    def apply(self, event: Message, at: float) -> None:
        why = event.get("why")
        # As at the station, a call takes the name of the code that gives it its type.
        retyped = self.kind == "siren" or (one_line(event.get("type")) or self.type) != self.type
        if not self.name or (why == "joined" and event.get("kind") == "call" and retyped):
            self.name, self.kind = one_line(event.get("name")) or "Call", one_line(event.get("kind"))
            self.company = one_line(event.get("company"))
        self.type = one_line(event.get("type")) or self.type
        self.message = one_line(event.get("message"), 80) or self.message
        self.likely_test = (self.likely_test or event.get("likely_test") is True) and why not in STEPS[1:]
        if why in STEPS:
            self.steps.setdefault(why, at)
        elif event.get("source") in ("radio", "ip", "contact") and event["source"] not in self.paths:
            self.paths.append(event["source"])
        if why == "retone":
            self.retones += 1
            self.toned = at

    def deadline(self, rule: Rule) -> tuple[str, float] | None:
        """("retone" or "next_company", when); None if the county's clock does not run for this call."""
        if self.kind == "all_call" or self.out_of_service or self.likely_test:
            return None
        due: list[tuple[str, float]] = []
        if rule.retone_seconds and self.type in rule.retone_types and self.retones < rule.most_retones:
            first = not self.retones
            # Where the next company goes after one re-tone, there is no second.
            if (first and rule.retone_answered) or (not self.steps and (first or not rule.next_company_seconds)):
                due.append(("retone", (self.toned or self.received) + rule.retone_seconds))
        if rule.next_company_seconds and not self.steps:
            due.append(("next_company", self.received + rule.next_company_seconds))
        return min(due, key=lambda each: each[1], default=None)

    def view(self, rule: Rule) -> dict[str, Any]:
        return {**vars(self), "paths": list(self.paths), "steps": dict(self.steps), "deadline": self.deadline(rule)}
