"""Dataclasses from the library's JSON, whose keys `docs/json.md` lists."""

import json
from dataclasses import MISSING, fields
from typing import Any, TypeVar

from ._calls import call, fetch, ffi, lib, text

Members = dict[str, Any]
_T = TypeVar("_T")


def read_report(ctx: Any) -> Any:
    count = ffi.new("size_t *")
    call(lib.dftt_get_pvalues, ctx, ffi.NULL, 0, count)
    # Asking for the size would format every number once more, so first try room for three numbers per P-value.
    out = ffi.new("char[]", 75 * count[0] + 2**16)
    if lib.dftt_get_report_json(ctx, out, len(out), count) != lib.DFTT_OK:
        out = fetch(lib.dftt_get_report_json, ctx, "char")
    return json.loads(text(out))


def from_json(kind: type[_T], members: Members, **converted: Any) -> _T:
    """Fills each field from `converted`, or else from the member of its name. Lists become tuples.

    A field that has a default keeps it in place of null.
    """
    arguments = {}
    for field in fields(kind):  # type: ignore[arg-type]
        value = converted.get(field.name, members.get(field.name))
        if value is not None or field.default is MISSING:
            arguments[field.name] = tuple(value) if isinstance(value, list) else value
    return kind(**arguments)
