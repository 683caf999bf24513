"""Loaded by the processes of a test that must catch a solve in the middle, however fast the machine is.

While the file that HOLDING names exists, a worker pauses in the run HELD_RUN, once it has secured
two more iterations. A signal ends the pause.
"""

import os
import sys
import time
from pathlib import Path

if "hybrid.service.jobs.worker" in sys.orig_argv:
    import recovery
    from hybrid.base import interrupts

    order, secured = Path(os.environ["HOLDING"]), []
    write, stop_requested, run = recovery.Store.write, interrupts.stop_requested, os.environ["HELD_RUN"]

    def counted_write(store, sections, *more, **named):
        write(store, sections, *more, **named)
        if store.folder.name == run:
            secured.append(sections["summary"]["iterations"])

    def pausing():
        while secured and secured[-1] >= secured[0] + 2 and order.exists() and not stop_requested():
            time.sleep(0.01)
        return stop_requested()

    recovery.Store.write, interrupts.stop_requested = counted_write, pausing
