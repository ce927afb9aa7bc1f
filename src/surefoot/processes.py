"""Child processes that never outlive their parent."""

import multiprocessing
import os
import signal
from threading import Thread


def follow_parent() -> None:
    """In a `multiprocessing` child: leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()
