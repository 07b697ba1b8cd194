#!/usr/bin/env python3
"""Draw the first table of docs/performance.md as docs/speed.svg."""

from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

DOCS = Path(__file__).resolve().parents[2] / "docs"
WIDTH, LABELS, LONGEST_BAR, ROW = 760, 290, 380, 44
STYLE = """text { font: 13px sans-serif; fill: #24292f }
.kiln { fill: #d9480f } .peer { fill: #8c959f }
@media (prefers-color-scheme: dark) { text { fill: #e6edf3 } }"""


@dataclass(frozen=True)
class Row:
    title: str
    kiln: str
    gradle: str


def seconds(cell: str) -> float:
    number, unit = cell.split()
    return float(number) / (1000 if unit == "ms" else 1)


def read_rows(page: str) -> list[Row]:
    table = next(block for block in page.split("\n\n") if block.startswith("|"))
    head, _, *lines = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    rows = []
    for cells in lines:
        of_gradle = [cell for name, cell in zip(head, cells, strict=True) if name.startswith("Gradle") and cell]
        rows.append(Row(cells[0].replace("`", ""), cells[1], min(of_gradle, key=seconds)))
    return rows


def draw(rows: list[Row]) -> str:
    """Each pair of bars has a scale of its own, since the times span three orders of magnitude."""
    parts = []
    for index, row in enumerate(rows):
        top, longest = 8 + index * ROW, max(seconds(row.kiln), seconds(row.gradle))
        parts.append(f'<text x="{LABELS - 12}" y="{top + 21}" text-anchor="end">{escape(row.title)}</text>')
        for y, kind, name, cell in [(top, "kiln", "kiln", row.kiln), (top + 17, "peer", "Gradle", row.gradle)]:
            length = max(2, round(LONGEST_BAR * seconds(cell) / longest))
            parts.append(f'<rect class="{kind}" x="{LABELS}" y="{y}" width="{length}" height="15"/>')
            parts.append(f'<text x="{LABELS + length + 6}" y="{y + 12}">{name} {cell}</text>')
    size = f'viewBox="0 0 {WIDTH + 30} {len(rows) * ROW + 8}"'
    return "\n".join(
        [f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', f"<style>{STYLE}</style>", *parts, "</svg>\n"]
    )


if __name__ == "__main__":
    (DOCS / "speed.svg").write_text(draw(read_rows((DOCS / "performance.md").read_text())))
