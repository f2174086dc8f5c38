package leasefs.redirector;

/** How a program opens a file. Reading is always asked for. */
public record OpenMode(boolean write, boolean truncate) {
  public static final OpenMode READ = new OpenMode(false, false);
  public static final OpenMode WRITE = new OpenMode(true, false);
}
