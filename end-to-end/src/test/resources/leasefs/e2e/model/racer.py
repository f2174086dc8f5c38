"""Races reads, writes, opens and closes on files that other mounts use at the same time.

Each thread owns one slot in each file, and fills it with a counter that only rises. It must read
back exactly what it wrote. In another thread's slot it must find that thread's bytes, and after a
fresh open none older than what that thread had closed before.
"""
import mmap
import os
import random
import struct
import sys
import threading
import traceback

mount, board_path, client, clients, rounds = sys.argv[1], sys.argv[2], *map(int, sys.argv[3:])
FILES, THREADS, WORDS = 3, 3, 5000
SLOTS, SLOT = clients * THREADS, WORDS * 4
with open(board_path, "r+b") as board_file:
    closed = memoryview(mmap.mmap(board_file.fileno(), 0)).cast("I")


def word(slot, counter):
    return struct.pack("<I", slot << 24 | counter)


def check(fd, slot, least):
    """A read that races a write may mix the two counters."""
    data = os.pread(fd, SLOT, slot * SLOT)
    assert len(data) == SLOT, f"read {len(data)} bytes"
    for value in set(memoryview(data).cast("I")):
        assert value >> 24 == slot, f"slot {slot} holds {value:x}"
        assert value & 0xFFFFFF >= least, f"slot {slot} holds {value:x}, closed with {least:x}"


def race(slot):
    dice = random.Random(slot)
    counters = [0] * FILES
    for _ in range(rounds):
        file, other = dice.randrange(FILES), dice.randrange(SLOTS)
        least = closed[file * SLOTS + other]
        writes = dice.random() < 0.5
        fd = os.open(f"{mount}/file{file}", os.O_RDWR if writes else os.O_RDONLY)
        check(fd, other, least)
        for _ in range(dice.randrange(4)):
            if writes:
                counters[file] += 1
                os.pwrite(fd, word(slot, counters[file]) * WORDS, slot * SLOT)
            own = os.pread(fd, SLOT, slot * SLOT)
            assert own == word(slot, counters[file]) * WORDS, f"slot {slot} lost {counters[file]:x}"
        os.close(fd)
        closed[file * SLOTS + slot] = counters[file]


def fail(failure):
    traceback.print_exception(failure.exc_value)
    os._exit(1)


threading.excepthook = fail
threads = [threading.Thread(target=race, args=(client * THREADS + i,)) for i in range(THREADS)]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
print("done")
