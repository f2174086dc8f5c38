package leasefs.redirector.wire;

/** One name in a folder. It is never empty and holds neither {@code /} nor NUL. */
public record DirEntry(String name, FileInfo info) {
  /** Whether this is the folder itself or its parent. */
  public boolean isDot() {
    return Names.isDot(name);
  }
}
