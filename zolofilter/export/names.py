"""Make any filter name harmless in C and in a file name."""

import re
import unicodedata

_LONGEST = 40
_LONGEST_QUOTED = 60
# A file of such a name would hide a header, replace the user's own file or be a Windows device,
# or its functions would collide with a library's.
_TAKEN = re.compile(
    r"arm(_.*)?|cmsis.*|core_.*|std.*|pthread.*|(com|lpt)\d|con|prn|aux|nul|main|arduino|assert"
    r"|complex|ctype|errno|fenv|float|inttypes|iso646|limits|locale|math|setjmp|signal|strings?"
    r"|tgmath|time|threads|uchar|wchar|wctype|features|endian|alloca|unistd|malloc|memory|newlib"
    r"|sched|sem|mtx|cnd|atomic"
)


def identifier(name: str | None) -> str:
    """Return a lower-case C identifier that resembles `name`."""
    letters = (c for c in unicodedata.normalize("NFKD", name or "") if not unicodedata.combining(c))
    word = "_".join(re.findall(r"[a-z0-9]+", "".join(letters).lower()))[:_LONGEST].rstrip("_")
    if not word:
        return "filter"
    return f"filter_{word}" if word[0].isdigit() or _TAKEN.fullmatch(word) else word


def quoted(name: str) -> str:
    """Quote `name` in ASCII that can neither end a C comment nor form a trigraph."""
    return ascii(name[:_LONGEST_QUOTED]).replace("*", r"\x2a").replace("?", r"\x3f")
