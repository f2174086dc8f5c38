package leasefs.fuse;

import static java.util.Objects.requireNonNull;
import static leasefs.fuse.Native.MEMORY;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.kenai.jffi.Closure;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.List;
import leasefs.redirector.Node;
import leasefs.redirector.ShareException;
import org.jspecify.annotations.Nullable;

/** The request that a worker is serving: its arguments, and the means to answer it once. */
final class FuseRequest implements AutoCloseable {
  private static final int SCRATCH_SIZE = 4096;

  private final Inbox inbox;
  private long scratch = Native.allocate(SCRATCH_SIZE);
  private long scratchSize = SCRATCH_SIZE;

  /** libfuse's {@code fuse_req_t}, or 0 once it is answered. */
  private long pending;

  private Closure.@Nullable Buffer arguments;
  private @Nullable Node subject;
  private @Nullable String name;
  private String outcome = CallLog.OK;

  FuseRequest(Inbox inbox) {
    this.inbox = inbox;
  }

  void begin(Closure.Buffer arguments) {
    this.arguments = arguments;
    pending = arguments.getLong(0);
  }

  void end() {
    arguments = null;
    subject = null;
    name = null;
    outcome = CallLog.OK;
  }

  /** A pointer or 64-bit argument of the callback. The request itself is argument 0. */
  long word(int index) {
    return requireNonNull(arguments).getLong(index);
  }

  int integer(int index) {
    return (int) word(index);
  }

  FuseFileInfo info(int index) {
    return new FuseFileInfo(word(index));
  }

  /** A name argument. The first one read is the one that messages show. */
  String name(int index) throws ShareException {
    String decoded = NameEncoding.at(word(index));
    if (name == null) {
      name = decoded;
    }
    return decoded;
  }

  int pid() {
    return inbox.pid();
  }

  /** Notes a node of this request. The first is the one that messages show. */
  void concerns(Node node) {
    if (subject == null) {
      subject = node;
    }
  }

  String path() {
    String path = subject == null ? "" : subject.path();
    if (name != null) {
      path = path.isEmpty() ? name : path + "/" + name;
    }
    return "/" + path;
  }

  /** Notes how a call ended that did not fail, where "ok" would mislead. */
  void endedAs(String outcome) {
    this.outcome = outcome;
  }

  String outcome() {
    return outcome;
  }

  boolean isPending() {
    return pending != 0;
  }

  boolean isInterrupted() {
    return pending != 0 && (int) LibFuse.REQ_INTERRUPTED.call(pending) != 0;
  }

  /** The request's address, for a libfuse function that does not answer it. */
  long address() {
    return pending;
  }

  /** Hands over the request's address, and with it the duty to answer. */
  long take() {
    if (pending == 0) {
      throw new IllegalStateException("the request is already answered");
    }
    long taken = pending;
    pending = 0;
    return taken;
  }

  /** Zeroed memory for a reply. It lasts until this is called again. */
  long scratch(long size) {
    if (size > scratchSize) {
      long larger = Native.allocate(size);
      MEMORY.freeMemory(scratch);
      scratch = larger;
      scratchSize = size;
    } else {
      MEMORY.setMemory(scratch, size, (byte) 0);
    }
    return scratch;
  }

  void succeed() {
    fail(0);
  }

  void fail(int errno) {
    reply(LibFuse.REPLY_ERR, errno);
  }

  /** Answers through one of libfuse's reply functions, and returns whether the kernel took it. */
  @CanIgnoreReturnValue
  boolean reply(Native.Function function, long argument) {
    return (int) function.call(take(), argument) == 0;
  }

  @CanIgnoreReturnValue
  boolean reply(Native.Function function, long first, long second) {
    return (int) function.call(take(), first, second) == 0;
  }

  void replyBytes(byte[] bytes) {
    long buffer = scratch(bytes.length);
    MEMORY.putByteArray(buffer, bytes, 0, bytes.length);
    reply(LibFuse.REPLY_BUF, buffer, bytes.length);
  }

  /** Answers with the remaining bytes of direct buffers, without copying them. */
  void replyParts(List<ByteBuffer> parts) {
    long vector = scratch((long) parts.size() * LibC.IOVEC_SIZE);
    long next = vector;
    for (ByteBuffer part : parts) {
      if (!part.isDirect()) {
        throw new IllegalArgumentException("a read gave a buffer that is not direct");
      }
      MEMORY.putLong(next, MEMORY.getDirectBufferAddress(part) + part.position());
      MEMORY.putLong(next + Native.WORD, part.remaining());
      next += LibC.IOVEC_SIZE;
    }
    try {
      reply(LibFuse.REPLY_IOV, vector, parts.size());
    } finally {
      Reference.reachabilityFence(parts);
    }
  }

  @Override
  public void close() {
    MEMORY.freeMemory(scratch);
  }
}
