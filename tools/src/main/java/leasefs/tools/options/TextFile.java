package leasefs.tools.options;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/**
 * A small text file, in whatever encoding an editor saved it.
 *
 * @param guessed whether some line is not Unicode, so that it was read as Windows-1252
 */
record TextFile(List<String> lines, boolean guessed) {
  /** Far more than any credentials file, and little enough that a wrong path does no harm. */
  private static final int MAX_BYTES = 64 << 10;

  /** Keeps each byte, so that one stray byte spoils no line but its own. */
  private static final Charset BYTES = StandardCharsets.ISO_8859_1;

  static TextFile read(Path file) throws UsageException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    } catch (IOException e) {
      String cause = FailureText.of(e);
      throw new UsageException(
          "cannot read " + (cause.startsWith(file.toString()) ? cause : file + ": " + cause));
    }
    if (bytes.length > MAX_BYTES) {
      throw new UsageException(file + " is too large to be a file of credentials");
    }
    Charset encoding = encoding(bytes);
    List<String> lines = new ArrayList<>();
    boolean guessed = false;
    for (String line : new String(bytes, encoding).lines().toList()) {
      try {
        lines.add(encoding.equals(BYTES) ? asUtf8(line) : line);
      } catch (CharacterCodingException e) {
        lines.add(new String(line.getBytes(BYTES), Charset.forName("windows-1252")));
        guessed = true;
      }
    }
    // Joined files have several byte-order marks, and DOS marks a file's end.
    lines.replaceAll(line -> line.replaceAll("\\x{FEFF}|\\x1A\\z", ""));
    return new TextFile(lines, guessed);
  }

  private static String asUtf8(String line) throws CharacterCodingException {
    return UTF_8.newDecoder().decode(BYTES.encode(line)).toString();
  }

  /** Without a byte-order mark, the zero bytes of a first ASCII character tell the same. */
  private static Charset encoding(byte[] bytes) {
    String start = HexFormat.of().formatHex(bytes, 0, Math.min(bytes.length, 4));
    if (start.matches("0000....")) {
      return Charset.forName("UTF-32BE");
    } else if (start.matches("....0000")) {
      return Charset.forName("UTF-32LE");
    } else if (start.matches("(feff|00..).*")) {
      return StandardCharsets.UTF_16BE;
    } else if (start.matches("(fffe|..00).*")) {
      return StandardCharsets.UTF_16LE;
    }
    return BYTES;
  }
}
