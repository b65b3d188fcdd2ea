"""Set a user's text in a picture, whatever its script."""

from matplotlib import font_manager

_HOUSE_FAMILY = "DejaVu Sans"


def legible(text: str) -> tuple[str, list[str]]:
    """Return the text and the installed font families that draw it.

    A letter that no font has is spelled as its code, which says more than an empty box.
    """
    families = [_HOUSE_FAMILY]
    missing = set(text) - _letters(_HOUSE_FAMILY, set(text))
    # "Last Resort" claims every letter, and draws boxes.
    others = {font.name for font in font_manager.fontManager.ttflist if font.weight == 400}
    for family in sorted(name for name in others if not name.lstrip(".").startswith("Last")):
        if not missing:
            break
        if found := _letters(family, missing):
            families.append(family)
            missing -= found
    return "".join(ascii(char)[1:-1] if char in missing else char for char in text), families


def _letters(family: str, wanted: set[str]) -> set[str]:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        font = font_manager.get_font(path)
    except (OSError, RuntimeError, ValueError):
        return set()
    return {char for char in wanted if font.get_char_index(ord(char))}
