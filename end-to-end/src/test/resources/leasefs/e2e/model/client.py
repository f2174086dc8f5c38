"""Runs one file operation for each line of input, and prints its result or its errno."""
import errno
import fcntl
import os
import struct
import sys
import zlib

with open(sys.argv[2], "rb") as source:
    POOL = source.read()
os.chdir(sys.argv[1])
LOCK_TYPES = [fcntl.F_UNLCK, fcntl.F_RDLCK, fcntl.F_WRLCK]
ACCESS = {"r": os.O_RDONLY, "w": os.O_RDWR}
FLAGS = {"c": os.O_CREAT, "x": os.O_EXCL, "t": os.O_TRUNC, "a": os.O_APPEND}
files = {}


def open_file(number, path, mode):
    files[number] = os.open(path, ACCESS[mode[0]] | sum(FLAGS[flag] for flag in mode[1:]))


def read(number, offset, length):
    data = os.pread(files[number], length, offset)
    return f"{len(data)}:{zlib.crc32(data)}"


def write(number, offset, start, length):
    assert os.pwrite(files[number], POOL[start : start + length], offset) == length


def lock(number, kind, start, length):
    request = struct.pack("hhqqi4x", LOCK_TYPES[kind], os.SEEK_SET, start, length, 0)
    fcntl.fcntl(files[number], fcntl.F_OFD_SETLK, request)


def tree(folder="."):
    """Every path with its inode number, as both a listing and a lookup show it."""
    found = []
    for name in sorted(os.listdir(folder)):
        path = os.path.join(folder, name)
        if not name.startswith(".leasefs-deleted-"):
            found.append(f"{path[2:]}={os.stat(path).st_ino}")
            found += tree(path) if os.path.isdir(path) else []
    return found


OPERATIONS = {
    "open": open_file,
    "close": lambda number: os.close(files.pop(number)),
    "read": read,
    "write": write,
    "size": lambda number: os.fstat(files[number]).st_size,
    "truncate": lambda number, size: os.ftruncate(files[number], size),
    "fsync": lambda number: os.fsync(files[number]),
    "forget": lambda number: os.posix_fadvise(files[number], 0, 0, os.POSIX_FADV_DONTNEED),
    "lock": lock,
    "mkdir": os.mkdir,
    "rmdir": os.rmdir,
    "unlink": os.unlink,
    "rename": os.rename,
    "link": os.link,
    "tree": lambda: ",".join(tree()),
}

for line in sys.stdin:
    operation, *words = line.split()
    try:
        result = OPERATIONS[operation](*(int(word) if word.isdigit() else word for word in words))
    except OSError as error:
        result = errno.errorcode[error.errno]
    print("ok" if result is None else result, flush=True)
