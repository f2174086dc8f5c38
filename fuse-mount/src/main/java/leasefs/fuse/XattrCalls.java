package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import leasefs.redirector.Errno;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;

/** Extended attributes. Only those in the user namespace exist, so no other reaches the share. */
final class XattrCalls {
  private static final String PREFIX = "user.";
  private static final int XATTR_CREATE = 1;
  private static final int XATTR_REPLACE = 2;

  private final Share share;
  private final Inodes inodes;

  XattrCalls(MountContext mounted) {
    this.share = mounted.share();
    this.inodes = mounted.inodes();
  }

  /** (node, name, size) */
  void get(FuseRequest request) throws ShareException {
    reply(request, share.xattr(inodes.node(request, 1), name(request)), request.word(3));
  }

  /** (node, size) */
  void list(FuseRequest request) throws ShareException {
    StringBuilder names = new StringBuilder();
    for (String name : share.xattrNames(inodes.node(request, 1))) {
      names.append(PREFIX).append(name).append('\0');
    }
    reply(request, names.toString().getBytes(UTF_8), request.word(2));
  }

  /** (node, name, value, size, flags) */
  void set(FuseRequest request) throws ShareException {
    byte[] value = new byte[request.integer(4)];
    Native.MEMORY.getByteArray(request.word(3), value, 0, value.length);
    Share.XattrMode mode =
        switch (request.integer(5)) {
          case 0 -> Share.XattrMode.ANY;
          case XATTR_CREATE -> Share.XattrMode.CREATE;
          case XATTR_REPLACE -> Share.XattrMode.REPLACE;
          default -> throw new ShareException(Errno.EINVAL, "the flags contradict each other");
        };
    share.setXattr(inodes.node(request, 1), name(request), value, mode);
  }

  /** (node, name) */
  void remove(FuseRequest request) throws ShareException {
    share.removeXattr(inodes.node(request, 1), name(request));
  }

  private static String name(FuseRequest request) throws ShareException {
    String name = NameEncoding.at(request.word(2));
    if (!name.startsWith(PREFIX)) {
      throw new ShareException(Errno.EOPNOTSUPP, "a share has only user attributes");
    }
    if (name.equals(PREFIX)) {
      throw new ShareException(Errno.EINVAL, "the attribute has no name");
    }
    return name.substring(PREFIX.length());
  }

  /** A program that offers no room asks for the size. */
  private static void reply(FuseRequest request, byte[] value, long room) throws ShareException {
    if (room == 0) {
      request.reply(LibFuse.REPLY_XATTR, value.length);
    } else if (value.length <= room) {
      request.replyBytes(value);
    } else {
      throw new ShareException(Errno.ERANGE, "the buffer is too small");
    }
  }
}
