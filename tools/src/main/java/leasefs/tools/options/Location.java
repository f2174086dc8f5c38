package leasefs.tools.options;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import leasefs.redirector.ShareAddress;

/** A share as the user named it: {@code //host/share}, {@code \\host\share} or an smb:// URL. */
record Location(ShareAddress address, LoginParts account) {
  static final int MAX_PORT = 65535;

  private static final String SCHEME = "smb://";
  private static final Pattern HOST_AND_PORT =
      Pattern.compile("(?:\\[([^\\]]+)]|([^:\\[\\]@\\s]+))(?::(\\d{1,5}))?");
  private static final Pattern BARE_IPV6 =
      Pattern.compile("(\\p{XDigit}*:){2,}[\\p{XDigit}.]*(%[\\w.-]+)?");

  /** Errors do not repeat the text, since it may hold a password. */
  static Location parse(String text) throws UsageException {
    boolean url = text.regionMatches(true, 0, SCHEME, 0, SCHEME.length());
    if (!url && !text.startsWith("/") && !text.startsWith("\\")) {
      throw new UsageException("name the share as //HOST/SHARE or smb://USER@HOST/SHARE");
    }
    if (!url && !text.startsWith("//") && text.startsWith("/")) {
      throw new UsageException("the share comes first, and starts with two slashes: //HOST/SHARE");
    }
    List<String> parts = new ArrayList<>();
    for (String part : url ? text.substring(SCHEME.length()).split("/") : text.split("[/\\\\]")) {
      if (!part.isEmpty()) {
        parts.add(part);
      }
    }
    if (parts.size() < 2) {
      throw new UsageException(
          "the address names no share: write //HOST/SHARE"
              + (text.startsWith("\\") ? ", or quote the backslashes" : ""));
    }
    String server = parts.remove(0);
    int at = server.lastIndexOf('@');
    LoginParts account = at < 0 ? LoginParts.NONE : account(server.substring(0, at));
    List<String> path = new ArrayList<>();
    for (String part : parts) {
      path.add(url ? decode(part) : part);
    }
    String host = server.substring(at + 1);
    return new Location(address(url ? host.replace("%25", "%") : host, path), account);
  }

  private static ShareAddress address(String server, List<String> path) throws UsageException {
    if (path.stream().anyMatch(name -> name.matches("(?s)\\.\\.?|.*[/\\\\\\x00].*"))) {
      throw new UsageException("a name in the share's path is . or .., or holds a slash");
    }
    String folder = String.join("/", path.subList(1, path.size()));
    if (BARE_IPV6.matcher(server).matches()) {
      return new ShareAddress(server, ShareAddress.DEFAULT_PORT, path.get(0), folder);
    }
    Matcher parts = HOST_AND_PORT.matcher(server);
    if (!parts.matches()) {
      throw new UsageException(
          "the server is not HOST, HOST:PORT or [IPV6]:PORT; in a password, write / as %2F");
    }
    int port =
        parts.group(3) == null ? ShareAddress.DEFAULT_PORT : Integer.parseInt(parts.group(3));
    if (port < 1 || port > MAX_PORT) {
      throw new UsageException("the address's port must be from 1 to " + MAX_PORT);
    }
    String host = parts.group(1) == null ? parts.group(2) : parts.group(1);
    return new ShareAddress(host, port, path.get(0), folder);
  }

  private static LoginParts account(String text) {
    String[] parts = text.split(":", 2);
    return LoginParts.of(decode(parts[0]), null, parts.length == 2 ? decode(parts[1]) : null);
  }

  /** A plus sign, and a percent sign that starts no escape, stand for themselves. */
  private static String decode(String text) {
    return URLDecoder.decode(
        text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), UTF_8);
  }
}
