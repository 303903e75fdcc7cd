"""agree.py FILE FILE [KEY...]: fails unless the JSON results agree, but for rounding, the input and those keys."""

import json
import math
import sys
from pathlib import Path
from typing import Any


def results(path: str) -> list[Any]:
    documents = map(json.loads, Path(path).read_text(encoding="utf-8").splitlines())
    ignored = {"input", *sys.argv[3:]}
    return [{key: value for key, value in document.items() if key not in ignored} for document in documents]


def differ_by_rounding(ours: Any, theirs: Any) -> bool:
    are_numbers = isinstance(ours, float) and isinstance(theirs, int | float)
    return are_numbers and math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-9)


def compare(ours: Any, theirs: Any, place: str) -> None:
    if isinstance(ours, dict) and ours.keys() == theirs.keys():
        for key in ours:
            compare(ours[key], theirs[key], f"{place}/{key}")
    elif isinstance(ours, list) and len(ours) == len(theirs):
        for index, item in enumerate(ours):
            compare(item, theirs[index], f"{place}/{index}")
    elif ours != theirs and not differ_by_rounding(ours, theirs):
        sys.exit(f"{place}: {ours} against {theirs}")


compare(results(sys.argv[1]) or "no results", results(sys.argv[2]), "")
