"""links.py FOLDER...: fails if a relative link in a Markdown page there leads to no file, or to no heading."""

import re
import sys
from pathlib import Path


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)$", page.read_text(), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(page: Path) -> list[str]:
    dead = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            dead.append(f"{page}: {path}#{anchor}")
    return dead


pages = [page for folder in sys.argv[1:] for page in Path(folder).glob("*.md")]
faults = [link for page in pages for link in dead_links(page)]
print(*faults, f"{len(faults)} dead links in {len(pages)} pages", sep="\n")
sys.exit(1 if faults or not pages else 0)
