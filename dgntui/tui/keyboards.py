"""Keys that are typed on a keyboard with another alphabet."""

_LATIN = "qwertyuiopasdfghjklzxcvbnm"
_LAYOUTS = (
    "йцукенгшщзфывапролдячсмить",  # Russian
    "йцукенгшщзфівапролдячсмить",  # Ukrainian
    "?ςερτυθιοπασδφγηξκλζχψωβνμ",  # Greek, whose q is no letter
)
_POSITIONS = {
    own: latin
    for layout in _LAYOUTS
    for letters in ((layout.upper(), _LATIN.upper()), (layout, _LATIN))
    for own, latin in zip(*letters, strict=True)
    if own.isalpha()
}


def latin_key(character: str) -> str | None:
    """The letter that has the same place on an English keyboard."""
    return _POSITIONS.get(character)
