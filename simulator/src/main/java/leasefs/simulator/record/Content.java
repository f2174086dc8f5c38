package leasefs.simulator.record;

import java.util.Arrays;

/** The tags in a file's cells at one moment. */
public final class Content {
  static final Content EMPTY = new Content(new int[0]);

  private final int[] tags;

  Content(int[] tags) {
    this.tags = tags;
  }

  public int size() {
    return tags.length;
  }

  public int at(int cell) {
    return cell < tags.length ? tags[cell] : Cells.ZERO;
  }

  Content resized(int size) {
    return new Content(Arrays.copyOf(tags, size));
  }

  Content with(int from, int[] written) {
    int[] changed = Arrays.copyOf(tags, Math.max(tags.length, from + written.length));
    System.arraycopy(written, 0, changed, from, written.length);
    return new Content(changed);
  }

  @Override
  public String toString() {
    return Arrays.toString(tags);
  }
}
