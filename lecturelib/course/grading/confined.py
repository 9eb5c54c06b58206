"""Give up most of this process's rights, and then become the program that is to be confined.

It is run as a script, by the grader's own Python: python -P confined.py RULES PROGRAM ARGUMENTS...
Nothing that a student can write to is read before the rights are gone.
"""

import errno
import json
import os
import socket
import sys

import nono_py

if sys.platform == "linux":
    import pyseccomp as seccomp

# These change a file without opening it, which is all that Landlock looks at.
_ATTRIBUTE_CALLS = """
    chmod fchmod fchmodat chown fchown lchown fchownat utime utimes futimesat utimensat
    setxattr lsetxattr fsetxattr removexattr lremovexattr fremovexattr
""".split()
_FCHMODAT2 = 452  # on every processor. Older versions of libseccomp do not know its name.
_SOCKET_TYPE = 0xF  # the bits of a socket's type that are not flags


def confine(readable: list[str], own: str) -> None:
    rights = nono_py.CapabilitySet()
    for path in readable:
        allow = rights.allow_path if os.path.isdir(path) else rights.allow_file
        allow(path, nono_py.AccessMode.READ)
    rights.allow_path(own, nono_py.AccessMode.READ_WRITE)
    rights.allow_file(os.devnull, nono_py.AccessMode.READ_WRITE)
    rights.block_network()
    if sys.platform == "linux":
        nono_py.apply_seccomp(rights)  # Landlock alone would let UDP through.
        _close_what_landlock_leaves_open()
    else:
        # Seatbelt counts the kernel's own sockets as a network.
        rights.platform_rule(f"(allow network-bind network-inbound (subpath {json.dumps(own)}))")
        nono_py.apply(rights)


def _close_what_landlock_leaves_open() -> None:
    calls = seccomp.SyscallFilter(seccomp.ALLOW)
    # The local sockets of a desktop or of Docker will run any command. A kernel only listens.
    refuse = seccomp.ERRNO(errno.EACCES)
    calls.add_rule(refuse, "connect")
    calls.add_rule(refuse, "io_uring_setup")  # another way to connect
    unsupported = seccomp.ERRNO(errno.EOPNOTSUPP)  # ZeroMQ aborts at most other errors.
    for kind in (socket.SOCK_DGRAM, socket.SOCK_RAW):  # which send without connecting
        for call in ("socket", "socketpair"):
            calls.add_rule(unsupported, call, seccomp.Arg(1, seccomp.MASKED_EQ, _SOCKET_TYPE, kind))
    # These seem to succeed, so that copying a file still works.
    for ignored in [*_ATTRIBUTE_CALLS, _FCHMODAT2]:
        calls.add_rule(seccomp.ERRNO(0), ignored)
    calls.load()


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        rules = json.load(file)
    confine(rules["readable"], rules["own"])
    # With this, a kernel ends when its grader does.
    variables = rules["variables"] | {"JPY_PARENT_PID": str(os.getppid())}
    os.execve(sys.argv[2], sys.argv[2:], variables)
