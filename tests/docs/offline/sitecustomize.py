"""With this folder on PYTHONPATH, no Python process can look up a host or connect to one."""

import socket


def refuse(*_, **__):
    raise RuntimeError("an example in the manual tried to use the network")


def go_offline(assign):
    for name in ("getaddrinfo", "gethostbyname"):
        assign(socket, name, refuse)
    for name in ("connect", "connect_ex", "sendto"):
        assign(socket.socket, name, refuse)


if __name__ == "sitecustomize":
    go_offline(setattr)
