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
class Section:
    title: str
    items: Sequence[Table | Picture]
    is_folded: bool = False
    """Whether it is detail, which the page opens on request and which Markdown leaves out."""


def write_page(folder: Path, title: str, lead: str, sections: Sequence[Section]) -> None:
    images = {}
    for section in sections:
        for item in section.items:
            if isinstance(item, Picture):
                write_atomically(folder / "figures" / f"{item.name}.pdf", render(item.figure, "pdf"))
                write_atomically(folder / "figures" / f"{item.name}.svg", drawing := render(item.figure, "svg"))
                images[item.name] = base64.b64encode(drawing).decode()
            else:
                write_atomically(folder / "tables" / f"{item.name}.tex", item.latex())
    loader = jinja2.PackageLoader("cutplane.study.reporting")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.tests |= {"picture": lambda item: isinstance(item, Picture), "cell": lambda item: type(item) is Number}
    shown = [section for section in sections if section.items]
    page = environment.get_template("report.html").render(title=title, lead=lead, sections=shown, images=images)
    write_atomically(folder / "report.html", page)
    write_atomically(folder / "report.md", _markdown(title, lead, shown))


def _markdown(title: str, lead: str, sections: Sequence[Section]) -> str:
    blocks = [f"# {title}\n", markdown_text(lead) + "\n"]
    for section in (section for section in sections if not section.is_folded):
        blocks.append(f"## {section.title}\n")
        for item in section.items:
            body = item.markdown() if isinstance(item, Table) else f"![{item.name}](figures/{item.name}.svg)\n"
            blocks += [markdown_text(item.note) + "\n", body]
    return "\n".join(blocks)
