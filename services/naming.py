"""Ids: made afresh, or from a name."""

import hashlib
import re
import secrets
import unicodedata


def new_id() -> str:
    return secrets.token_hex(8)


def slug(name: str) -> str:
    """`Rivière Alsek` gives `riviere-alsek`. A name with no Latin letter or digit gives a hash."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall("[a-z0-9]+", plain))[:64]
    return words or f"stock-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"
