"""The one exception that users are meant to see."""


class StormerError(Exception):
    """A problem with a path, a file or a request, described in one line."""
