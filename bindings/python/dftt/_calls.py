"""Calls into the C library, and its statuses as exceptions. cffi releases the GIL during each call."""

from typing import Any, SupportsInt

import dftt._native

# The build generates that module, without types.
ffi: Any = dftt._native.ffi
lib: Any = dftt._native.lib


class DfttError(Exception):
    """The library refused a call, and nothing changed. `status` is the code of the C API."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message, status)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[0])


class OptionError(DfttError, ValueError):
    """An option, an argument or the data is out of range."""


class TooFewBitsError(DfttError, ValueError):
    """There are too few bits for a verdict. Feeding may go on."""


class StateError(DfttError, ValueError):
    """A saved state is damaged, truncated or from a later release."""


class OutOfMemoryError(DfttError, MemoryError):
    """The work does not fit the memory limit, or the system refused memory."""


_EXCEPTIONS: dict[int, type[DfttError]] = {
    lib.DFTT_ERR_OPTION: OptionError,
    lib.DFTT_ERR_ARGUMENT: OptionError,
    lib.DFTT_ERR_NOT_A_BIT: OptionError,
    lib.DFTT_ERR_MISMATCH: OptionError,
    lib.DFTT_ERR_TOO_FEW_BITS: TooFewBitsError,
    lib.DFTT_ERR_BAD_STATE: StateError,
    lib.DFTT_ERR_NEWER_STATE: StateError,
    lib.DFTT_ERR_MEMORY_LIMIT: OutOfMemoryError,
    lib.DFTT_ERR_OUT_OF_MEMORY: OutOfMemoryError,
}


def text(pointer: Any) -> str:
    return str(ffi.string(pointer).decode())


def check(status: int, message: Any = None) -> None:
    """Raises unless the status is success. `message` is a C string with the details."""
    if status != lib.DFTT_OK:
        raise _EXCEPTIONS.get(status, DfttError)(text(message or lib.dftt_status_text(status)), status)


def call(function: Any, ctx: Any, *arguments: Any) -> None:
    check(function(ctx, *arguments), lib.dftt_last_error(ctx))


def fetch(function: Any, ctx: Any, element: str, *arguments: Any) -> Any:
    """The array that a function which ends in `out, capacity, count` gives."""
    count = ffi.new("size_t *")
    call(function, ctx, *arguments, ffi.NULL, 0, count)
    out = ffi.new(f"{element}[]", count[0])
    call(function, ctx, *arguments, out, count[0], count)
    return out


def code(group: str, name: str) -> int:
    """The value of a constant such as DFTT_LAW_FINITE."""
    prefix = f"DFTT_{group.upper()}_"
    names = [constant.removeprefix(prefix).lower() for constant in dir(lib) if constant.startswith(prefix)]
    if name not in names:
        raise OptionError(f"the {group} must be one of {', '.join(names)}, not {name!r}", lib.DFTT_ERR_OPTION)
    return int(getattr(lib, prefix + name.upper()))


def count_of(name: str, value: int) -> int:
    if not isinstance(value, SupportsInt) or not 0 <= value < 1 << 64 or value != int(value):
        raise OptionError(f"{name} must be a whole number from 0 to 2**64 - 1, not {value}", lib.DFTT_ERR_OPTION)
    return int(value)


def check_config(status: int, config: Any) -> None:
    """`check` for a call that takes options, and has no context to hold its message."""
    if status != lib.DFTT_OK:
        message = ffi.new("char[]", lib.DFTT_MESSAGE_SIZE)
        check(status, message if lib.dftt_config_check(config, message, len(message)) == status else None)


def new_config(**fields: Any) -> Any:
    """The default options, with the fields that are not None changed."""
    config = ffi.new("dftt_config *")
    check(lib.dftt_config_init(config, ffi.sizeof("dftt_config")))
    for name, value in fields.items():
        if name in ("method", "law", "form"):
            value = code(name, value)
        elif value is None:
            continue
        try:
            setattr(config, name, value)
        except AttributeError:
            raise TypeError(f"there is no option {name!r}") from None
        except OverflowError:
            raise OptionError(f"{name} is out of range: {value}", lib.DFTT_ERR_OPTION) from None
        # In C, 0 stands for the default, which here is None.
        if value == 0 and name in ("n", "memory_limit", "scan_level"):
            raise OptionError(f"{name} must be above 0", lib.DFTT_ERR_OPTION)
    return config


def library_version() -> str:
    return text(lib.dftt_version())
