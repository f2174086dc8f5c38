package leasefs.cache;

/** The offsets from {@code start} up to, but without, {@code end}. */
public record Range(long start, long end) {
  public long length() {
    return end - start;
  }

  public boolean overlaps(Range other) {
    return start < other.end && other.start < end;
  }
}
