package leasefs.redirector;

/** What the server lets us cache of one file. Leases and oplocks both reduce to this. */
public record Rights(boolean read, boolean write, boolean handle) {
  public static final Rights NONE = new Rights(false, false, false);
  public static final Rights R = new Rights(true, false, false);
  public static final Rights RH = new Rights(true, false, true);
  public static final Rights RW = new Rights(true, true, false);
  public static final Rights RWH = new Rights(true, true, true);

  /** The rights that both hold. */
  public Rights and(Rights other) {
    return new Rights(read && other.read, write && other.write, handle && other.handle);
  }

  public boolean covers(Rights other) {
    return (read || !other.read) && (write || !other.write) && (handle || !other.handle);
  }

  public boolean isNone() {
    return !read && !write && !handle;
  }

  @Override
  public String toString() {
    return isNone() ? "none" : (read ? "R" : "") + (write ? "W" : "") + (handle ? "H" : "");
  }
}
