import csv
import shutil

import pandas as pd
import pytest

from cutplane.study import read_results
from cutplane.study.paper import experiments, reproduction
from cutplane.study.reporting import report, results
from cutplane.study.reporting.markup import Table, csv_text, number
from cutplane.study.running import store

HOSTILE = "=1+1 <script>alert(1)</script> $a^$ & 5%_#"


@pytest.fixture(scope="module")
def reported(finished):
    folder, _ = finished
    report.write(results.collect(store.Store(folder).read()), folder)
    return finished


def test_the_csv_has_a_row_a_run_and_no_formula(reported):
    folder, table = reported
    with (folder / "results.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == (3 + 1) * (2 + 4)
    assert list(rows[0])[:5] == ["problem", "seed", "method", "cut_rule", "selector"]
    assert [rows[0]["problem"], rows[0]["seed"], rows[-1]["seed"], rows[-1]["cut_rule"]] == [
        f"'{HOSTILE}",
        "0",
        "",
        "deep",
    ]
    assert [int(row["iterations"]) for row in rows] == list(table["iterations"])
    assert read_results(folder).equals(table)
    assert pd.read_csv(folder / "traces.csv")["iterations"].max() == table["iterations"].max()


def test_negative_numbers_stay_numbers_in_csv():
    table = pd.DataFrame({"level": pd.Series([-1, "-x", " @y"], dtype=object), "value": [-1.5, 0, 1]})
    assert csv_text(table).splitlines() == ["level,value", "-1,-1.5", "'-x,0.0", "' @y,1.0"]


def test_names_stay_text_in_latex_and_markdown(reported):
    assert r"\textless{}/script\textgreater{} \$a\textasciicircum{}\$ \& 5\%\_\#" in (
        (reported[0] / "tables" / "effects-by-problem.tex").read_text()
    )
    table = Table("t", "", ["a", "b"], [[r"[\input{x}|", number(1234.5)]])
    assert r"{[}\textbackslash{}input\{x\}\textbar{} & 1,234 \\" in table.latex()
    assert r"| \[\\input{x}\| | 1,234 |" in table.markdown()


def test_every_figure_is_saved_as_svg_and_pdf(reported):
    names = ["effects", "interactions", "performance-profiles", "data-profiles", "effects-grid", "effects-by-problem"]
    names += [f"convergence-{cost}" for cost in ("iterations", "objective-calls", "constraint-evaluations", "seconds")]
    for name in names:
        assert (reported[0] / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert b"<svg" in (reported[0] / "figures" / f"{name}.svg").read_bytes()


@pytest.mark.slow
def test_the_page_stands_alone_and_sorts_in_a_browser(reported, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    shutil.copy(reported[0] / "report.html", tmp_path)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with (
        playwright.sync_playwright() as driver,
        driver.chromium.launch(executable_path=chromium, args=quiet) as browser,
    ):
        page, events = browser.new_page(offline=True, viewport={"width": 1100, "height": 800}), []
        for event in ("dialog", "pageerror", "requestfailed"):
            page.on(event, lambda what: events.append(what))
        page.goto((tmp_path / "report.html").as_uri())
        assert page.evaluate("document.images.length > 4 && [...document.images].every(image => image.naturalWidth)")
        page.evaluate("document.querySelectorAll('details').forEach(section => section.open = true)")
        assert page.evaluate(
            "[...document.querySelectorAll('.scroll')].every(box => box.scrollWidth <= box.clientWidth)"
        )
        assert HOSTILE in page.locator("#effects-by-problem td").all_inner_texts()
        for is_descending in (False, True):
            page.locator("#summary").get_by_role("button", name="Constraint rows").click()
            *cells, missed = page.locator("#summary td:nth-child(9)").all_inner_texts()
            values = [float(cell.split()[0].replace(",", "")) for cell in cells]
            assert (values, missed) == (sorted(values, reverse=is_descending), "–")
        picture = page.locator("#figure-performance-profiles img")
        before, box = picture.screenshot(), page.get_by_role("checkbox", name="els", exact=True)
        box.uncheck()
        assert "els" not in page.locator("#summary tbody tr:visible td:first-child").all_inner_texts()
        assert page.locator("#summary tbody tr:visible").count() == 5
        page.wait_for_function("[...document.images].every(image => image.complete && image.naturalWidth)")
        assert picture.screenshot() != before
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert events == []


def test_the_reproduction_sets_our_counts_beside_the_published_ones(tmp_path):
    scope = experiments.Scope([(25, 1000)], [(3, 30)], timed=(3, 30), edges=[(3, 30)])
    table = reproduction.reproduce(scope, tmp_path, 2, None, False)
    assert "failed" not in set(table["status"])
    ours = table[table["problem"] == "paper-l1(n=25,m=1000)"].set_index("label")["iterations"]
    largest, first = ours["max+edge-length(tol=1e-6)"], ours["first+edge-length(tol=1e-6)"]
    assert largest == pytest.approx(5540, rel=0.3)
    text = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert f"| 25 × 1000 | Max | 5,540 | {largest:,} | {largest / 5540 - 1:+.0%} | 3.2 |" in text
    assert f"| paper-l1 | 25 × 1000 | 20% | {1 - first / largest:.0%} |" in text
    assert sorted(path.stem for path in (tmp_path / "figures").glob("*.pdf")) == ["figure-1", "figure-2", "figure-3"]


def test_the_shipped_tables_give_the_figures_in_the_papers_discussion():
    def ratio(problem, top, bottom, column):
        above, below = (experiments.published(problem, (200, 2000), name, column) for name in (top, bottom))
        return above / below

    problems = experiments.PROBLEMS
    assert [round(ratio(problem, "els", "first-act", "iterations")) for problem in problems] == [42, 7]
    assert [round(1 - ratio(problem, "first-act", "max", "seconds"), 2) for problem in problems] == [0.42, 0.5]
