"""A step that an earlier run took with the same arguments is not taken again. A failure only costs time."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

from rpi_hooks import Runner
from rpi_plugin.study import Study
from rpi_plugin.workflow import step_store
from rpi_plugin.workflow.journal import Journal, logger
from rpi_plugin.workflow.step_keys import Digests, NoKeyError, code_digest

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Cache:
    """The journal and the runner are this run's own: a step may hold them, but its key does not."""

    journal: Journal
    runner: Runner | None = None
    # What `kept` gave, by its step's key. A later step's key takes that, and need not read the contents.
    _known: dict[str, object] = field(default_factory=dict)

    def reused(
        self, step: Callable[Arguments, Outcome], /, *arguments: Arguments.args, **keywords: Arguments.kwargs
    ) -> Outcome:
        """What the step gives, with its notes and warnings.

        It must depend only on its arguments and on the files whose paths are in them, and change none.
        """
        return self._take(step, arguments, keywords)[0]

    def kept(self, step: Callable[..., Outcome], /, *arguments: Any) -> Outcome:
        """The same, for an outcome that later steps take. Whatever it learns must not change its answers."""
        outcome, key = self._take(step, arguments, {})
        if key is not None:
            self._known[key] = outcome
        return outcome

    def _take(
        self, step: Callable[..., Outcome], arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> tuple[Outcome, str | None]:
        if os.environ.get("RPI_REUSE", "").lower() in ("0", "false", "no", "off"):
            return step(*arguments, **keywords), None
        label = getattr(step, "__name__", "a step")
        digests = Digests(
            self._known | {"journal": self.journal} | ({"runner": self.runner} if self.runner else {})
        )
        try:
            path = step_store.step_folder() / digests.of((code_digest(), step, arguments, keywords)).hex()
        except (NoKeyError, OSError, RecursionError) as error:
            logger.debug("Cannot reuse %s: %r", label, error)
            path = None
        if path is None:
            return step(*arguments, **keywords), None

        outcome: Outcome
        try:
            outcome, said = step_store.load(path, dict(digests.met.values()))
        except Exception as error:
            logger.debug("Found no earlier %s: %r", label, error)
        else:
            logger.info("Reused %s", label)
            for kind, message in said:
                getattr(self.journal, kind)(message)
            return outcome, path.name

        before = len(self.journal.said)
        outcome = step(*arguments, **keywords)
        try:
            code_digest()  # the step may have imported a file that was changed meanwhile
            names = {number: name for number, (name, _) in digests.met.items()}
            step_store.save(path, (outcome, self.journal.said[before:]), names)
        except Exception as error:
            logger.debug("Cannot keep %s: %r", label, error)
        return outcome, path.name


def without(study: Study, *tables: str) -> Study:
    """For a step that does not depend on these tables. It cannot read them, and its key lacks them."""
    part = study.model_copy()
    part._file = None
    for table in tables:
        del vars(part)[table]
    return part
