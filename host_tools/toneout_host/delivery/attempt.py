"""One try at giving one message to one recipient."""

import os
import time

from toneout_host.delivery.failures import Failure, failure_of
from toneout_host.delivery.message import Message
from toneout_host.delivery.services import Recipient, Service, plugin_for
from toneout_host.delivery.watching import watching


def _unfit(path: str, service: Service) -> Failure | None:
    try:
        size = os.path.getsize(path)
    except OSError:
        return Failure("the recording is no longer on the disk", 1)
    if service.largest_bytes and size > service.largest_bytes:
        return Failure("the recording is too large for this service", 1)
    return None


def attempt(service: Service, recipient: Recipient, message: Message) -> Failure | None:
    """Blocks until the service has answered. Returns None if it took the message."""
    from apprise import AppriseAttachment, NotifyFormat
    from apprise.attachment.file import AttachFile

    if message.attachment and (failure := _unfit(message.attachment, service)):
        return failure
    now = time.time()
    title, body = message.worded(now)
    with watching() as seen:
        try:
            urgent = service.urgent if message.is_urgent(now) else ""
            plugin = plugin_for(recipient.url, recipient.only, urgent)
            if plugin is None:
                return Failure("Apprise cannot use this address", 1)
            files = AppriseAttachment(AttachFile(message.attachment)) if message.attachment else None
            # Not Apprise.notify: it shares a few threads among all services, which servers that hang would use up.
            # Declared as text, a name is escaped for the services that take HTML or Markdown.
            if plugin.notify(body=body, title=title, attach=files, body_format=NotifyFormat.TEXT):
                return None
        except Exception as error:  # Apprise has a hundred plug-ins, and a fault in one must not end the queue.
            if not seen.outcomes:
                seen.outcomes.append(error)
    return failure_of(seen, recipient.several)
