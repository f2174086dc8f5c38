package leasefs.fuse;

import leasefs.redirector.Errno;

/** Linux's error numbers, which x86-64 and aarch64 share. */
final class Errnos {
  static final int ENOENT = of(Errno.ENOENT);
  static final int EINTR = of(Errno.EINTR);
  static final int ECONNABORTED = 103;
  static final int ENOTCONN = 107;

  private Errnos() {}

  static int of(Errno errno) {
    return switch (errno) {
      case EPERM -> 1;
      case ENOENT -> 2;
      case EINTR -> 4;
      case EIO -> 5;
      case E2BIG -> 7;
      case EBADF -> 9;
      case EAGAIN -> 11;
      case ENOMEM -> 12;
      case EACCES -> 13;
      case EBUSY -> 16;
      case EEXIST -> 17;
      case EXDEV -> 18;
      case ENOTDIR -> 20;
      case EISDIR -> 21;
      case EINVAL -> 22;
      case EMFILE -> 24;
      case EFBIG -> 27;
      case ENOSPC -> 28;
      case EROFS -> 30;
      case EMLINK -> 31;
      case ERANGE -> 34;
      case EDEADLK -> 35;
      case ENAMETOOLONG -> 36;
      case ENOLCK -> 37;
      case ENOTEMPTY -> 39;
      case ELOOP -> 40;
      case ENODATA -> 61;
      case EREMOTE -> 66;
      case EILSEQ -> 84;
      case EOPNOTSUPP -> 95;
      case EHOSTDOWN -> 112;
      case ESTALE -> 116;
      case EDQUOT -> 122;
    };
  }
}
