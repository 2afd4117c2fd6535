"""How a recipient is doing, in words that are safe to show and to log."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Status:
    relay: str | None  # None if this is about the queues' file.
    who: str  # The relay's name, with which of its recipients, and whether this is about the voice.
    cause: str | None = None  # None while it works.
    retrying: bool = False  # Whether messages are waiting to be tried again.

    @property
    def sentence(self) -> str:
        if self.relay is None:
            lost = "Messages are still sent, but a restart would lose those that wait."
            return f"The queue cannot be stored: {self.cause}. {lost}" if self.cause else "The queue is stored again."
        if not self.cause:
            return f"Delivered to {self.who}."
        return f"Cannot deliver to {self.who}: {self.cause}. {'Trying again.' if self.retrying else 'It was not sent.'}"
