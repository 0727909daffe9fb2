"""Where the services are."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Endpoints:
    """Addresses, and what it takes to get in. It can be sent to a Ray actor on another host.

    A service that was not asked for has an empty address. Printing it shows no secret.
    """

    ray: str = ""  # host:port
    redis_url: str = field(default="", repr=False)  # with the password
    mlflow_uri: str = field(default="", repr=False)  # may hold a password
    ray_secret_file: str | None = None  # None leaves authentication to Ray's own variables

    @property
    def redis(self) -> str:
        """The address of Redis, fit to show."""
        return without_secret(self.redis_url)

    @property
    def mlflow(self) -> str:
        """The address of MLflow and its UI, fit to show."""
        return without_secret(self.mlflow_uri)


def without_secret(url: str) -> str:
    """A URL without its user, password and query."""
    if "://" not in url:
        return url.rpartition("@")[2]
    scheme, _, rest = url.partition("://")
    return f"{scheme}://{rest.partition('?')[0].rpartition('@')[2]}"
