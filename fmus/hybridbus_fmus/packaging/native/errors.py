"""Why a native FMU could not be built."""


class SubsetError(ValueError):
    """A model uses Python that does not translate to C."""

    def __init__(self, file: str, line: int, reason: str) -> None:
        super().__init__(file, line, reason)
        self.file = file
        self.line = line
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.reason}"


class CompilerError(RuntimeError):
    """There is no C compiler for a platform, or it failed."""
