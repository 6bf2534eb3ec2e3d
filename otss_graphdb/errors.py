"""The errors that users see. A message is one line that names the cause and the cure."""


class OtssError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(OtssError, ValueError):
    """A file, table or option cannot be used as it stands."""


class NotFoundError(OtssError, LookupError):
    """There is no network, run, query or agent of that name."""


class DatabaseError(OtssError):
    """Neo4j is out of reach, or refused the work."""


class ServerUnavailableError(DatabaseError):
    """The local Neo4j cannot be fetched or run on this machine."""


class MethodError(OtssError):
    """The chosen method does not take this variant, or the instance is beyond its reach."""


class ClusterError(OtssError):
    """The Dask cluster is out of reach, or cannot run the work."""
