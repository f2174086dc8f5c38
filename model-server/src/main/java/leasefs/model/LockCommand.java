package leasefs.model;

import java.util.ArrayList;
import java.util.List;

/** Byte-range locks, [MS-SMB2] 3.3.5.14 and [MS-FSA] 2.1.4.10, 2.1.5.8 and 2.1.5.9. */
final class LockCommand {
  private static final int SHARED = 0x01;
  private static final int EXCLUSIVE = 0x02;
  private static final int UNLOCK = 0x04;
  private static final int FAIL_IMMEDIATELY = 0x10;

  /** The most locks on one file, since each request searches them all. */
  private static final int MAX_LOCKS = 65_536;

  /** A lock. Its numbers are unsigned. */
  record GrantedLock(SmbOpen owner, long offset, long length, boolean exclusive) {
    /** An empty range overlaps only a range that has bytes on both sides of it. */
    boolean overlaps(long otherOffset, long otherLength) {
      return startsBeforeEnd(offset, otherOffset, otherLength)
          && startsBeforeEnd(otherOffset, offset, length);
    }

    private static boolean startsBeforeEnd(long start, long offset, long length) {
      return Long.compareUnsigned(start, offset) < 0
          || Long.compareUnsigned(start - offset, length) < 0;
    }
  }

  private record Element(long offset, long length, int flags) {}

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final CachingBreaks breaks;

  LockCommand(ServerRuntime runtime, OpenTable opens, CachingBreaks breaks) {
    this.runtime = runtime;
    this.opens = opens;
    this.breaks = breaks;
  }

  SmbAnswer serve(SmbPart part) {
    FieldReader in = part.body();
    int count = in.u16();
    SmbOpen open = opens.named(part, in.skip(/* LockSequence */ 4));
    List<Element> elements = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      elements.add(new Element(in.i64(), in.i64(), in.i32()));
      in.skip(/* Reserved */ 4);
    }
    SmbStatus.INVALID_PARAMETER.when(count == 0);
    SmbStatus.INVALID_DEVICE_REQUEST.when(open.file.folder);
    SmbStatus.INVALID_HANDLE.when((open.access & (SmbOpen.READING | SmbOpen.WRITING)) == 0);
    if (elements.get(0).flags() != UNLOCK) {
      return lock(open, elements);
    }
    elements.forEach(element -> unlock(open, element));
    return SmbAnswer.empty();
  }

  /** Refuses a read or a write that a lock forbids. A shared lock stops its own holder's writes. */
  void checkAccess(SmbOpen open, long offset, long length, boolean write) {
    int trusted = write ? CachingGrant.WRITE : CachingGrant.READ;
    if (length == 0
        || (runtime.has(ServerSwitch.CACHING_SKIPS_LOCK_CHECKS)
            && (open.caching() & trusted) != 0)) {
      return;
    }
    for (GrantedLock held : open.file.locks) {
      SmbStatus.FILE_LOCK_CONFLICT.when(
          held.overlaps(offset, length) && (held.exclusive() ? held.owner() != open : write));
    }
  }

  void releaseAll(SmbOpen open) {
    for (GrantedLock held : List.copyOf(open.file.locks)) {
      if (held.owner() == open) {
        release(held);
      }
    }
  }

  private SmbAnswer lock(SmbOpen open, List<Element> elements) {
    List<GrantedLock> wanted = new ArrayList<>();
    for (Element element : elements) {
      int kind = element.flags() & ~FAIL_IMMEDIATELY;
      boolean waits = kind == element.flags();
      SmbStatus.INVALID_PARAMETER.when(
          (kind != SHARED && kind != EXCLUSIVE) || (waits && elements.size() > 1));
      long last = element.offset() + element.length() - 1;
      SmbStatus.INVALID_LOCK_RANGE.when(
          element.length() != 0 && Long.compareUnsigned(last, element.offset()) < 0);
      GrantedLock lock =
          new GrantedLock(open, element.offset(), element.length(), kind == EXCLUSIVE);
      if (conflicts(lock, open.file.locks) || conflicts(lock, wanted)) {
        SmbStatus.LOCK_NOT_GRANTED.when(!waits);
        return SmbAnswer.WAITS;
      }
      wanted.add(lock);
    }
    SmbStatus.INSUFFICIENT_RESOURCES.when(open.file.locks.size() + wanted.size() > MAX_LOCKS);
    breaks.breakReaders(open.file, open.grant);
    for (GrantedLock lock : wanted) {
      open.file.locks.add(lock);
      runtime.tell(
          new ServerEvent.RangeLocked(
              open.connection(),
              open.file.serial,
              open.id,
              lock.offset(),
              lock.length(),
              lock.exclusive()));
    }
    return SmbAnswer.empty();
  }

  /** A shared lock may lie on other shared locks, and on its own handle's exclusive ones. */
  private static boolean conflicts(GrantedLock lock, List<GrantedLock> others) {
    for (GrantedLock other : others) {
      if (other.overlaps(lock.offset(), lock.length())
          && (lock.exclusive() || (other.exclusive() && other.owner() != lock.owner()))) {
        return true;
      }
    }
    return false;
  }

  private void unlock(SmbOpen open, Element element) {
    SmbStatus.INVALID_PARAMETER.when(element.flags() != UNLOCK);
    GrantedLock exclusive =
        new GrantedLock(open, element.offset(), element.length(), /* exclusive= */ true);
    GrantedLock shared =
        new GrantedLock(open, element.offset(), element.length(), /* exclusive= */ false);
    GrantedLock held = open.file.locks.contains(exclusive) ? exclusive : shared;
    SmbStatus.RANGE_NOT_LOCKED.when(!open.file.locks.contains(held));
    release(held);
  }

  private void release(GrantedLock held) {
    SmbOpen open = held.owner();
    open.file.locks.remove(held);
    runtime.tell(
        new ServerEvent.RangeUnlocked(
            open.connection(), open.file.serial, open.id, held.offset(), held.length()));
  }
}
