package leasefs.redirector;

/**
 * Where the mounted tree is.
 *
 * @param host a name or an address; an IPv6 address has no brackets
 * @param folder a path below the share's root, separated by {@code /}; empty for the root
 */
public record ShareAddress(String host, int port, String share, String folder) {
  public static final int DEFAULT_PORT = 445;

  @Override
  public String toString() {
    String server = host.contains(":") ? "[" + host + "]" : host;
    return "//" + server + "/" + share + (folder.isEmpty() ? "" : "/" + folder);
  }
}
