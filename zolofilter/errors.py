"""Every refusal and warning of the package."""


class ZolofilterError(Exception):
    """Base class of every refusal."""


class SpecError(ZolofilterError, ValueError):
    """A band table is not valid."""


class InputError(ZolofilterError, ValueError):
    """An argument, a signal or a set of points is not valid."""


class FileError(ZolofilterError):
    """A file cannot be read or written, or does not hold what it should."""


class DesignError(ZolofilterError):
    """No filter that meets the table was found."""


class ExportError(ZolofilterError):
    """A filter is unstable, or fails its table, in the format asked for."""


class ZolofilterWarning(UserWarning):
    """The result is computed as asked, but is probably not what was meant."""
