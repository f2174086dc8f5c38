package leasefs.fuse;

import static leasefs.fuse.Native.MEMORY;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** One thread's {@code struct fuse_buf}, and the kernel's message in it. */
final class Inbox implements AutoCloseable {
  private static final int STRUCT_SIZE = 64;
  private static final int MEM = 16;

  /** The kernel's {@code struct fuse_in_header}. */
  private static final int HEADER_SIZE = 40;

  private static final int HEADER_OPCODE = 4;
  private static final int HEADER_UNIQUE = 8;
  private static final int HEADER_PID = 32;

  /** The kernel's {@code struct fuse_out_header}. */
  private static final int REPLY_SIZE = 16;

  private static final int STATX = 52;
  private static final int ENOSYS = 38;

  private final long buffer = Native.allocate(STRUCT_SIZE);

  /** Waits for a message. Returns false once the kernel has ended the connection. */
  boolean receive(FuseSession session) {
    int result;
    do {
      result = (int) LibFuse.SESSION_RECEIVE_BUF.call(session.address(), buffer);
    } while (result == -Errnos.EINTR);
    return result > 0;
  }

  /** Has libfuse unpack the message and call back on this thread. */
  void process(FuseSession session) {
    if (MEMORY.getInt(message() + HEADER_OPCODE) == STATX) {
      refuse(session);
    } else {
      LibFuse.SESSION_PROCESS_BUF.call(session.address(), buffer);
    }
  }

  /**
   * A libfuse 3.18 that was built without statx never answers that request. After this refusal the
   * kernel asks for the ordinary attributes. It fails only if the kernel no longer waits.
   */
  private void refuse(FuseSession session) {
    ByteBuffer reply = ByteBuffer.allocate(REPLY_SIZE).order(ByteOrder.nativeOrder());
    reply.putInt(REPLY_SIZE).putInt(-ENOSYS).putLong(unique());
    int unused = LibC.write(session.descriptor(), reply, 0);
  }

  long unique() {
    return MEMORY.getLong(message() + HEADER_UNIQUE);
  }

  int pid() {
    return MEMORY.getInt(message() + HEADER_PID);
  }

  ByteBuffer body() {
    return Native.view(message() + HEADER_SIZE, MEMORY.getInt(message()) - HEADER_SIZE);
  }

  private long message() {
    return MEMORY.getLong(buffer + MEM);
  }

  @Override
  public void close() {
    MEMORY.freeMemory(message());
    MEMORY.freeMemory(buffer);
  }
}
