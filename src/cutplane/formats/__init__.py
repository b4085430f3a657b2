"""Problems from files and names, and results as JSON."""

from cutplane.formats.files import open_binary, read_text
from cutplane.formats.results import from_json, to_json
from cutplane.formats.sources import load

__all__ = ["from_json", "load", "open_binary", "read_text", "to_json"]
