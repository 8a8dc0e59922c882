"""What a reader has to say about one file."""

from dataclasses import dataclass, field
from pathlib import Path

from rpi_hooks import InputError
from rpi_plugin.text import one_line


@dataclass
class Notes:
    """The guesses, conversions and repairs made so far, and the way to refuse the file."""

    path: Path
    sentences: list[str] = field(default_factory=list)

    def add(self, sentence: str) -> None:
        sentence = f"{self.path.name}: {sentence}"
        if sentence not in self.sentences:
            self.sentences.append(sentence)

    def refusal(self, cause: str, fix: str) -> InputError:
        return InputError(cause, fix, self.path)

    def setting(self, keys: str) -> str:
        """How the file's entry in the study looks with these keys."""
        return f'{{ file = "{self.path.name}", {keys} }}'

    def all(self) -> tuple[str, ...]:
        return tuple(self.sentences)


def counted(number: int | float, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def quoted(text: str) -> str:
    """A short, printable piece of a file, for a message."""
    text = one_line(text.strip()[:61])
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listed(names: list[str], most: int = 30) -> str:
    return ", ".join(quoted(name)[1:-1] for name in names[:most]) + (", ..." if len(names) > most else "")
