"""The published sources of the parts that a study used. sources.csv lists them."""

import csv
import re
from collections.abc import Mapping
from importlib import resources

from cutplane.study.reporting.markup import Table
from cutplane.study.reporting.page import Listing
from cutplane.study.reporting.results import Results

_IN_EVERY_REPORT = ("performance-profiles", "data-profiles")
_FIELDS = ("author", "title", "journal", "volume", "year")
_NOTE = (
    "The published sources of the parts and the profiles that this study used. cutplane's parts may differ from the "
    "published ones in their details. A part that is not listed has no source on record."
)


def sources(results: Results) -> list[Table | Listing]:
    used = {*_IN_EVERY_REPORT}
    for spec in set(results.table["method"]):
        used.update(re.sub(r"\(.*?\)", "", spec).split("+"))
    listed = resources.files("cutplane.study.reporting").joinpath("sources.csv").read_text(encoding="utf-8")
    rows, entries = [], []
    for source in csv.DictReader(listed.splitlines()):
        if parts := [part for part in source["parts"].split() if part in used]:
            place = f" {source['journal']} {source['volume']}." if source["journal"] else ""
            rows.append([", ".join(parts), f"{source['author']} ({source['year']}). {source['title']}.{place}"])
            entries.append(_bibtex(source))
    bibtex = Listing("sources.bib", "The same as BibTeX, which is also in sources.bib.", "\n".join(entries))
    return [Table("sources", _NOTE, ["Used for", "Source"], rows), bibtex]


def _bibtex(source: Mapping[str, str]) -> str:
    texts = {**source, "title": "{" + source["title"] + "}"}  # The braces keep its capitals.
    fields = "".join(f"  {name} = {{{texts[name]}}},\n" for name in _FIELDS if texts[name]).replace("é", r"{\'e}")
    return f"@{'article' if source['journal'] else 'misc'}{{{source['key']},\n{fields}}}\n"
