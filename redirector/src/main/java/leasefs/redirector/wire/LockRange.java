package leasefs.redirector.wire;

/** The bytes from {@code start} up to but not including {@code end}. */
public record LockRange(long start, long end, boolean exclusive) {}
