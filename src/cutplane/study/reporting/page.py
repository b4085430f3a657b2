"""A report as one HTML file that needs no other, with its figures and tables saved beside it."""

import base64
from collections.abc import Sequence
from pathlib import Path

import attrs
import jinja2
from matplotlib.figure import Figure

from cutplane.study.reporting.figures.style import render
from cutplane.study.reporting.markup import Number, Table, markdown_text
from cutplane.study.running.store import write_atomically


@attrs.frozen
class Picture:
    name: str
    note: str
    figure: Figure


@attrs.frozen
class Listing:
    """Text that is shown as it is, and saved in the file `name`."""

    name: str
    note: str
    text: str


@attrs.frozen
class Section:
    title: str
    items: Sequence[Table | Picture | Listing]
    is_folded: bool = False
    """Whether it is detail, which the page opens on request and which Markdown leaves out."""


def write_page(
    folder: Path,
    title: str,
    lead: str,
    sections: Sequence[Section],
    alerts: Sequence[str] = (),
    methods: Sequence[str] = (),
) -> None:
    """`alerts` stand out at the top, and `methods` are the labels among which the reader can choose."""
    images = {}
    for section in sections:
        for item in section.items:
            if isinstance(item, Picture):
                write_atomically(folder / "figures" / f"{item.name}.pdf", render(item.figure, "pdf"))
                write_atomically(folder / "figures" / f"{item.name}.svg", drawing := render(item.figure, "svg"))
                images[item.name] = base64.b64encode(drawing).decode()
            elif isinstance(item, Listing):
                write_atomically(folder / item.name, item.text)
            else:
                write_atomically(folder / "tables" / f"{item.name}.tex", item.latex())
    loader = jinja2.PackageLoader("cutplane.study.reporting")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.tests |= {"picture": lambda item: isinstance(item, Picture), "cell": lambda item: type(item) is Number}
    environment.tests["listing"] = lambda item: isinstance(item, Listing)
    shown = [section for section in sections if section.items]
    page = environment.get_template("report.html").render(
        title=title, lead=lead, sections=shown, images=images, alerts=alerts, methods=methods
    )
    write_atomically(folder / "report.html", page)
    write_atomically(folder / "report.md", _markdown(title, [lead, *alerts], shown))


def _markdown(title: str, paragraphs: Sequence[str], sections: Sequence[Section]) -> str:
    blocks = [f"# {title}\n", *(markdown_text(paragraph) + "\n" for paragraph in paragraphs)]
    for section in (section for section in sections if not section.is_folded):
        blocks.append(f"## {section.title}\n")
        for item in section.items:
            blocks += [markdown_text(item.note) + "\n", _markdown_body(item)]
    return "\n".join(blocks)


def _markdown_body(item: Table | Picture | Listing) -> str:
    if isinstance(item, Listing):
        return f"```\n{item.text}```\n"
    return item.markdown() if isinstance(item, Table) else f"![{item.name}](figures/{item.name}.svg)\n"
