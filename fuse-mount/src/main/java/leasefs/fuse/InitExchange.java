package leasefs.fuse;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Answers the kernel's INIT. Older libfuse cannot ask for two of the features, so this sends the
 * reply itself. libfuse then sees the request too, and the kernel ignores its second answer.
 */
final class InitExchange {
  static final int MAX_TRANSFER = 1 << 20;

  private static final long ASYNC_READ = 1;
  private static final long POSIX_LOCKS = 1 << 1;
  private static final long ATOMIC_O_TRUNC = 1 << 3;
  private static final long BIG_WRITES = 1 << 5;
  private static final long FLOCK_LOCKS = 1 << 10;
  private static final long AUTO_INVAL_DATA = 1 << 12;
  private static final long DO_READDIRPLUS = 1 << 13;
  private static final long PARALLEL_DIROPS = 1 << 18;
  private static final long MAX_PAGES = 1 << 22;

  /** Spares the question for security.capability before every write. */
  private static final long HANDLE_KILLPRIV_V2 = 1 << 28;

  private static final long INIT_EXT = 1 << 30;
  private static final long DIRECT_IO_ALLOW_MMAP = 1L << 36;

  private static final long WANTED =
      ASYNC_READ
          | POSIX_LOCKS
          | ATOMIC_O_TRUNC
          | BIG_WRITES
          | FLOCK_LOCKS
          | AUTO_INVAL_DATA
          | DO_READDIRPLUS
          | PARALLEL_DIROPS
          | MAX_PAGES
          | HANDLE_KILLPRIV_V2
          | INIT_EXT
          | DIRECT_IO_ALLOW_MMAP;

  /** The protocol that libfuse 3.10 speaks. */
  private static final int MAJOR = 7;

  private static final int MINOR = 31;

  /**
   * Read-ahead, page write-back and releases in flight. Each one that waits takes a thread. None of
   * them may wait for a drop of pages, which may need such a slot. Direct writes do drop pages, so
   * ASYNC_DIO is not asked for.
   */
  private static final int MAX_BACKGROUND = 64;

  private static final int SMALLEST_PAGE = 4096;

  /** {@code struct fuse_out_header} and {@code struct fuse_init_out}. */
  private static final int REPLY_SIZE = 16 + 64;

  private static final int OFFERED_FLAGS = 12;
  private static final int OFFERED_FLAGS2 = 16;

  private InitExchange() {}

  /** Returns whether the kernel lets a file that bypasses its cache be mapped shared. */
  static boolean perform(FuseSession session) throws IOException {
    try (Inbox inbox = new Inbox()) {
      if (!inbox.receive(session)) {
        throw new IOException("the mount was removed before it was ready");
      }
      ByteBuffer offer = inbox.body();
      long offered = Integer.toUnsignedLong(offer.getInt(OFFERED_FLAGS));
      if ((offered & INIT_EXT) != 0) {
        offered |= (long) offer.getInt(OFFERED_FLAGS2) << Integer.SIZE;
      }
      reply(session, inbox.unique(), offered & WANTED);
      inbox.process(session);
      return (offered & DIRECT_IO_ALLOW_MMAP) != 0;
    }
  }

  private static void reply(FuseSession session, long unique, long flags) throws IOException {
    ByteBuffer reply = ByteBuffer.allocate(REPLY_SIZE).order(ByteOrder.nativeOrder());
    reply
        .putInt(REPLY_SIZE)
        .putInt(0) // error
        .putLong(unique)
        .putInt(MAJOR)
        .putInt(MINOR)
        .putInt(MAX_TRANSFER) // max_readahead
        .putInt((int) flags)
        .putShort((short) MAX_BACKGROUND)
        .putShort((short) MAX_BACKGROUND) // congestion_threshold
        .putInt(MAX_TRANSFER) // max_write
        .putInt(1) // time_gran
        .putShort((short) (MAX_TRANSFER / SMALLEST_PAGE))
        .putShort((short) 0) // map_alignment
        .putInt((int) (flags >>> Integer.SIZE));
    int errno = LibC.write(session.descriptor(), reply, 0);
    if (errno != 0) {
      throw new IOException("the kernel refused the FUSE handshake with errno " + errno);
    }
  }
}
