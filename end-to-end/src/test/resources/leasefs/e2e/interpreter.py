"""Runs each line of its input, which is Python code in hex, and answers with one line.

The answer is "=" and the value of the code's last expression, or "!" and a traceback, in hex.
"""
import ast, ctypes, errno, fcntl, mmap, os, signal, stat, struct, sys, threading, traceback
from errno import *
from fcntl import F_RDLCK as SHARED, F_UNLCK as FREE, F_WRLCK as EXCLUSIVE
from fcntl import F_OFD_SETLK, F_SETLKW, LOCK_EX, LOCK_NB, LOCK_SH, LOCK_UN, flock
from os import O_APPEND, O_CREAT, O_EXCL, O_RDONLY, O_RDWR, O_WRONLY

FLOCK = "hhqqi4x"
AT_FDCWD = -100
libc = ctypes.CDLL(None, use_errno=True)


def put(name, text):
    with open(name, "w") as file:
        file.write(text)


def get(name):
    with open(name) as file:
        return file.read()


def names(folder="."):
    return sorted(os.listdir(folder))


def opened(name, flags=O_RDWR | O_CREAT, mode=0o644):
    return os.open(name, flags, mode)


def outcome(call, *arguments):
    """The name of the call's errno, or "ok"."""
    try:
        call(*arguments)
        return "ok"
    except OSError as error:
        return "EOPNOTSUPP" if error.errno == EOPNOTSUPP else errno.errorcode[error.errno]


def same(actual, expected):
    assert actual == expected, f"{actual!r:.500} is not {expected!r:.500}"


def c(function, *arguments):
    if getattr(libc, function)(*arguments) < 0:
        raise OSError(ctypes.get_errno(), function)


def rename_noreplace(old, new):
    c("renameat2", AT_FDCWD, old.encode(), AT_FDCWD, new.encode(), 1)


def lock(fd, kind, start=0, length=0, command=fcntl.F_SETLK):
    return outcome(fcntl.fcntl, fd, command, struct.pack(FLOCK, kind, 0, start, length, 0))


def obstacle(fd, kind, start=0, length=0):
    """The kind of lock that F_GETLK finds in the way."""
    found = fcntl.fcntl(fd, fcntl.F_GETLK, struct.pack(FLOCK, kind, 0, start, length, 0))
    return {SHARED: "shared", EXCLUSIVE: "exclusive", FREE: "none"}[struct.unpack(FLOCK, found)[0]]


def free_bytes(fd, kind, count):
    """A picture of the first bytes: "." where a lock can be had, and "x" where not."""
    picture = ""
    for offset in range(count):
        picture += "." if lock(fd, kind, offset, 1) == "ok" else "x"
        lock(fd, FREE, offset, 1)
    return picture


def interrupt(*_):
    raise InterruptedError(EINTR, "signal")


def evaluate(code):
    body = ast.parse(code).body
    last = body.pop().value if isinstance(body[-1], ast.Expr) else ast.Constant(None, lineno=1, col_offset=0)
    exec(compile(ast.Module(body, []), "<test>", "exec"), globals())
    return eval(compile(ast.Expression(last), "<test>", "eval"), globals())


signal.signal(signal.SIGUSR1, interrupt)
for request in sys.stdin:
    try:
        answer = "=" + str(evaluate(bytes.fromhex(request).decode()))
    except Exception:
        answer = "!" + traceback.format_exc()
    print(answer.encode(errors="replace").hex(), flush=True)
