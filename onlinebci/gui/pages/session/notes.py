"""What a session has had to say: the latest note, a short log, and the warnings to repeat when it has ended."""

from collections import deque

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSizePolicy

from onlinebci.base.clock import monotonic
from onlinebci.base.events import Notice
from onlinebci.gui.theme import px
from onlinebci.gui.widgets import Text
from onlinebci.gui.words import without_options

_NOTICE_S = 12.0
_STOPPED = "The signal stopped for a while. Check the battery and the connection before the next session."


class Notes:
    def __init__(self) -> None:
        self.log = Text("", "dim")
        self.log.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.log.setContentsMargins(0, px(10), 0, 0)
        # It takes the room that there is, and never asks for more: the oldest notes fall off its end.
        self.log.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._recent: deque[str] = deque(maxlen=6)
        self._fresh_until_s = 0.0
        self._warnings: dict[str, None] = {}
        self._stoppages: set[str] = set()

    def add(self, text: str) -> None:
        self._recent.appendleft(text)
        self._fresh_until_s = monotonic() + _NOTICE_S
        self.log.setText("\n\n".join(self._recent))

    def add_notice(self, notice: Notice) -> None:
        text = without_options(notice.text)
        self.add(text)
        if notice.level == "warning":
            self._warnings[text] = None

    def signal_stopped(self, message: str) -> None:
        """What is said while the signal is away ("Reconnecting") stands at the centre, and is untrue afterwards."""
        self._stoppages.add(without_options(message))

    def latest(self) -> str:
        """The newest note, for as long as it is news."""
        fresh = monotonic() < self._fresh_until_s and self._recent[0] not in self._stoppages
        return self._recent[0] if fresh else ""

    def warnings(self, *, failed: bool) -> list[str]:
        """A session that `failed` has an error of its own to tell why the signal stopped."""
        lasting = [text for text in self._warnings if text not in self._stoppages]
        return [*lasting, _STOPPED] if self._stoppages and not failed else lasting
