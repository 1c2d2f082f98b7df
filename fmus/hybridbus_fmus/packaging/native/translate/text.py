"""Names, literals and comments as C text."""

import math
import re
import textwrap

INDENT = "    "
WIDTH = 110

# Keywords, the lower-case macros of common compilers and headers, and the functions that our code calls.
_RESERVED = re.compile(
    r"alignas|alignof|asm|auto|bool|break|case|cdecl|char|complex|const|constexpr|continue|default|do|double"
    r"|else|enum|environ|errno|extern|false|far|float|for|goto|i386|if|inline|int|linux|long|math_errhandling"
    r"|near|noreturn|nullptr|pascal|register|restrict|return|short|signed|sizeof|static|static_assert"
    r"|std(in|out|err)|struct|sun|switch|sys_\w+|thread_local|true|typedef|typeof(_unqual)?|union|unix"
    r"|unsigned|void|volatile|while|u?int\d+_t|fmi\d\w*|py_\w*|self|fault"
    r"|a?(sin|cos|tan)h?|atan2|cbrt|ceil|copysign|erfc?|exp(2|m1)?|fabs|floor|fmod|hypot|is(finite|inf|nan)"
    r"|[lt]gamma|llabs|log(2|10|1p)?|nearbyint|pow|remainder|sqrt|trunc"
)


def identifier(text: str) -> str:
    """`text` in the characters that a C name may have."""
    return re.sub(
        r"\W", lambda found: "_" if found[0].isascii() else f"u{ord(found[0]):04x}", text, flags=re.A
    )


class Names:
    """Hands out C names, each once."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def inner(self, wanted: str) -> str:
        """For a local or a field. It starts in lower case, so it hides no outer name and meets no macro."""
        name = identifier(wanted)
        return self._unique(name if name[0].islower() and not _RESERVED.fullmatch(name) else f"v_{name}")

    def outer(self, wanted: str) -> str:
        """For a type, function or constant of the file. It starts in upper case."""
        name = identifier(wanted)
        return self._unique(name[0].upper() + name[1:] if name[0].isalpha() else f"N{name}")

    def _unique(self, stem: str) -> str:
        name, count = stem, 1
        while name in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name)
        return name


def real_literal(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value))
    return "(double)NAN" if math.isnan(value) else "HUGE_VAL" if value > 0.0 else "-HUGE_VAL"


def string_literal(text: str) -> str:
    """Octal escapes keep quotes, trigraphs and other alphabets from meaning anything to the compiler."""
    plain = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
        for byte in text.encode(errors="replace")
    )
    return f'"{"".join(plain)}"'


def comment(text: str) -> list[str]:
    """The lines of a comment that nothing in `text` can end early."""
    safe = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", text.replace("\\", "∖"))
    lines = ["".join(filter(str.isprintable, line)) for line in safe.strip().splitlines()]
    if not lines:
        return []
    lines[-1] += " */"
    return [f"/* {lines[0]}", *(f"   {line}".rstrip() for line in lines[1:])]


def indented(lines: list[str]) -> list[str]:
    return [INDENT + line if line else line for line in lines]


def block(opening: str, body: list[str], closing: str = "}") -> list[str]:
    return [f"{opening} {{", *indented(body), closing]


def array(declaration: str, elements: list[str]) -> list[str]:
    """The definition of a constant array."""
    return block(f"static const {declaration}[] =", textwrap.wrap(", ".join(elements), WIDTH - 4), "};")
