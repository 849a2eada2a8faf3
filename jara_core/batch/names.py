"""A species' name is any text. Its folder's is safe on every system."""

import hashlib
import re
import unicodedata

_LONGEST = 40


def folder_name(name: str) -> str:
    """Plain letters to know it by, then a code of the exact name. No other species has any bearing on it."""
    plain = "".join(
        char for char in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(char)
    )
    words = "-".join(re.findall("[a-z0-9]+", plain))[:_LONGEST].rstrip("-")
    return f"{words or 'species'}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
