"""Addresses and ports."""

import random
import socket

import psutil

from tapdist.errors import InputError, TapdistError

LOOPBACK = "127.0.0.1"
# Above Ray's usual worker ports, and below those that the system lends to outgoing connections.
PORTS = range(20000, 32000)


def split_address(address: str, origin: str = "address") -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"{origin} {address!r}: write it as HOST:PORT")
    return host, int(port)


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("", port))
        except OSError:
            return False
    return True


def free_port(preferred: int | None = None) -> int:
    """`preferred` if it is free, else a random port, so that clusters on one host keep apart."""
    candidates = random.SystemRandom().sample(PORTS, 200)
    for port in [preferred, *candidates]:
        if port and _is_free(port):
            return port
    raise TapdistError(f"found no free port from {PORTS.start} to {PORTS.stop}")


def interface_address(name: str) -> str:
    """The IPv4 address of an interface of this host, given by its name or by that address."""
    addresses = [
        (interface, entry.address)
        for interface, entries in psutil.net_if_addrs().items()
        for entry in entries
        if entry.family == socket.AF_INET
    ]
    for interface, address in addresses:
        if name in (interface, address):
            return address
    choices = ", ".join(f"{interface} ({address})" for interface, address in addresses)
    raise InputError(f"this host has no interface {name!r} to listen on. It has {choices}")


def own_address_towards(address: str) -> str:
    """The address by which the host at `address` reaches this one."""
    with socket.create_connection(split_address(address), timeout=10) as connection:
        return connection.getsockname()[0]
