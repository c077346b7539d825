"""The socket of `page.js`, for Stop, Resume, the sliders, steering and the messages.

viser's own keeps only the newest of the clicks within 50 ms, so any control could swallow a Stop.
"""

from __future__ import annotations

import asyncio
import json
import math
import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from websockets.asyncio.server import ServerConnection

PATH = "/link"
_HEARTBEAT = 0.25  # s


class Link:
    """`serve` runs in the server's thread, and the rest in the node's.

    So the heartbeat ends if either of them hangs.
    """

    def __init__(self) -> None:
        self._pages: dict[ServerConnection, asyncio.AbstractEventLoop] = {}
        self._inbox: deque[tuple[ServerConnection, str]] = deque()
        self._taken: Counter[ServerConnection] = Counter()
        self._sent: object = None
        self._sent_at = -math.inf

    async def serve(self, page: ServerConnection) -> None:
        from websockets.exceptions import ConnectionClosed  # It comes with viser.

        self._pages[page] = asyncio.get_running_loop()
        with suppress(ConnectionClosed):
            async for command in page:
                self._inbox.append((page, str(command)))
        del self._pages[page]

    def receive(self) -> Iterator[str]:
        """Yield the pages' commands, all of them and in their order."""
        while self._inbox:
            page, command = self._inbox.popleft()
            self._taken[page] += 1
            yield command

    def send(self, **state: object) -> None:
        """Each page also learns how many of its commands this state has taken into account."""
        from websockets.asyncio.server import broadcast

        pages, now = self._pages.copy(), time.monotonic()
        taken = {page: self._taken[page] for page in pages}
        self._taken = Counter(taken)
        if (state, taken) == self._sent and now - self._sent_at < _HEARTBEAT:
            return
        self._sent, self._sent_at = (state, taken), now
        for page, loop in pages.items():
            text = json.dumps(state | {"taken": taken[page]})
            loop.call_soon_threadsafe(broadcast, [page], text)
