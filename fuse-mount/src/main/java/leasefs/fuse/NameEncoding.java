package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import leasefs.redirector.Errno;
import leasefs.redirector.ShareException;

/** File names, which are strict UTF-8 whatever the locale. */
final class NameEncoding {
  /** NAME_MAX. SMB counts UTF-16 units, so such a name may be longer in bytes. */
  static final int MAX_LENGTH = 255;

  private NameEncoding() {}

  static String at(long address) throws ShareException {
    byte[] bytes = Native.bytesAt(address);
    String name = new String(bytes, UTF_8);
    if (name.indexOf('\ufffd') >= 0 && !isWellFormed(bytes)) {
      throw new ShareException(Errno.EILSEQ, "the name is not UTF-8");
    }
    if (name.length() > MAX_LENGTH) {
      throw new ShareException(Errno.ENAMETOOLONG, "the name is too long");
    }
    return name;
  }

  private static boolean isWellFormed(byte[] bytes) {
    try {
      UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes));
      return true;
    } catch (CharacterCodingException e) {
      return false;
    }
  }
}
