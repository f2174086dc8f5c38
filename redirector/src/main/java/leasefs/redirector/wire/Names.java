package leasefs.redirector.wire;

import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.Errno;
import org.jspecify.annotations.Nullable;

/**
 * POSIX names to SMB names and back. Characters that SMB reserves travel as the private-use code
 * points that the kernel's client and macOS use for them.
 */
final class Names {
  private static final char PRIVATE_BASE = '\uF000';

  /** These follow the control characters, from U+F020 on. */
  private static final String RESERVED = "\"*:<>?\\|";

  /** Reserved only at the end of a name; these follow {@link #RESERVED}. */
  private static final String RESERVED_LAST = " .";

  private static final String MAPPED = RESERVED + RESERVED_LAST;

  /** In UTF-16 units, [MS-FSCC] 2.1.5. */
  private static final int MAX_NAME = 255;

  /** Leaves room for a DFS prefix within the 16 bits that hold a path's length in bytes. */
  private static final int MAX_PATH = 32_000;

  private Names() {}

  static boolean isDot(String name) {
    return name.equals(".") || name.equals("..");
  }

  static String pathToServer(String path) throws StatusException {
    if (path.isEmpty()) {
      return path;
    }
    if (path.length() > MAX_PATH) {
      throw refused(Errno.ENAMETOOLONG, "the path is too long");
    }
    List<String> names = new ArrayList<>();
    for (String name : path.split("/", -1)) {
      names.add(toServer(name));
    }
    return String.join("\\", names);
  }

  static String toServer(String name) throws StatusException {
    if (!isName(name) || isDot(name)) {
      throw refused(Errno.EINVAL, "not a valid name");
    }
    if (name.length() > MAX_NAME) {
      throw refused(Errno.ENAMETOOLONG, "a name is longer than " + MAX_NAME + " characters");
    }
    if (!isUnicode(name)) {
      throw refused(Errno.EILSEQ, "a name is not valid Unicode");
    }
    char[] chars = name.toCharArray();
    for (int i = 0; i < chars.length; i++) {
      boolean last = i == chars.length - 1;
      if (unmap(chars[i], last) != chars[i]) {
        throw refused(Errno.EILSEQ, "a name holds a character that stands for a reserved one");
      }
      chars[i] = map(chars[i], last);
    }
    return new String(chars);
  }

  /** The POSIX path, or null if it has a part that is not a name or that leads upwards. */
  static @Nullable String pathFromServer(String path) {
    List<String> names = new ArrayList<>();
    for (String part : path.replace('\\', '/').split("/", -1)) {
      String name = fromServer(part);
      if (name == null || isDot(name)) {
        return null;
      }
      names.add(name);
    }
    return String.join("/", names);
  }

  /** The POSIX name, or null for one that must not reach a program. */
  static @Nullable String fromServer(String name) {
    if (isDot(name)) {
      return name;
    }
    if (!isName(name) || name.indexOf('\\') >= 0 || name.length() > MAX_NAME || !isUnicode(name)) {
      return null;
    }
    char[] chars = name.toCharArray();
    for (int i = 0; i < chars.length; i++) {
      chars[i] = unmap(chars[i], i == chars.length - 1);
    }
    String mapped = new String(chars);
    return isDot(mapped) ? null : mapped;
  }

  private static char map(char c, boolean last) {
    if (c < ' ') {
      return (char) (PRIVATE_BASE + c);
    }
    int index = (last ? MAPPED : RESERVED).indexOf(c);
    return index < 0 ? c : (char) (PRIVATE_BASE + ' ' + index);
  }

  private static char unmap(char c, boolean last) {
    int code = c - PRIVATE_BASE;
    if (code <= 0 || code >= ' ' + (last ? MAPPED : RESERVED).length()) {
      return c;
    }
    return code < ' ' ? (char) code : MAPPED.charAt(code - ' ');
  }

  private static boolean isName(String name) {
    return !name.isEmpty() && name.indexOf('/') < 0 && name.indexOf('\0') < 0;
  }

  private static boolean isUnicode(String name) {
    for (int i = 0; i < name.length(); ) {
      int c = name.codePointAt(i);
      if (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE) {
        return false;
      }
      i += Character.charCount(c);
    }
    return true;
  }

  private static StatusException refused(Errno errno, String why) {
    return new StatusException(NtStatus.OBJECT_NAME_INVALID, errno, why);
  }
}
