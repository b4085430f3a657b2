from pathlib import Path

from cutplane.study import Study

ROOT = Path(__file__).parents[2]


def test_the_table_has_a_line_for_each_method_of_the_shipped_study():
    base, listed = "", []
    for line in (ROOT / "docs" / "composing.md").read_text(encoding="utf-8").splitlines():
        if line.startswith("| **`"):
            listed.append(base := line.split("`")[1])
        elif line.startswith("| `+"):
            listed.append(base + line.split("`")[1])
    assert listed == list(Study.read(ROOT / "examples" / "new-parts.toml").methods)
