package leasefs.redirector.names;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Symbolic links as other clients store them: small regular files, known as mfsymlinks. */
public final class SymlinkFormat {
  static final int SIZE = 1067;
  public static final int MAX_TARGET = 1024;

  private static final String MAGIC = "XSym\n";
  private static final int DIGITS = 4;
  private static final int HEAD = SIZE - MAX_TARGET;

  private SymlinkFormat() {}

  public static byte[] encode(byte[] target) {
    byte[] file = new byte[SIZE];
    Arrays.fill(file, (byte) ' ');
    ByteBuffer out = ByteBuffer.wrap(file).put(head(target)).put(target);
    if (out.hasRemaining()) {
      out.put((byte) '\n');
    }
    return file;
  }

  /** The target, or null for an ordinary file. */
  static byte @Nullable [] decode(byte[] file) {
    if (file.length != SIZE) {
      return null;
    }
    String digits = new String(file, MAGIC.length(), DIGITS, US_ASCII);
    int length = digits.matches("[0-9]+") ? Integer.parseInt(digits) : 0;
    if (length == 0 || length > MAX_TARGET) {
      return null;
    }
    byte[] target = Arrays.copyOfRange(file, HEAD, HEAD + length);
    return Arrays.equals(head(target), Arrays.copyOf(file, HEAD)) ? target : null;
  }

  private static byte[] head(byte[] target) {
    try {
      String md5 = HexFormat.of().formatHex(MessageDigest.getInstance("MD5").digest(target));
      return String.format(Locale.ROOT, "%s%04d\n%s\n", MAGIC, target.length, md5)
          .getBytes(US_ASCII);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JDK has MD5", e);
    }
  }
}
