"""A toolkit without a window, for a `Session`."""

from contextlib import nullcontext


class PlainToolkit:
    """Background work waits until a test asks for it, and errors are raised."""

    def __init__(self, after_each=lambda: None):
        self.jobs, self._after_each = [], after_each

    def start(self, work, done):
        self.jobs.append((work, done))

    def finish_jobs(self):
        while self.jobs:
            work, done = self.jobs.pop(0)
            done(work(lambda *_: None))
            self._after_each()

    def reporting(self):
        return nullcontext()

    def refresh(self):
        pass

    def show_status(self, text):
        pass
