package leasefs.redirector.wire;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One question to the server, made by {@link Requests}. It can be sent once. */
public final class Request<T> {
  /** Writes what follows the header. */
  interface Encoder {
    /** Returns the most bytes that travel either way beyond the fixed fields. */
    int write(Out body, Terms terms) throws StatusException;
  }

  /** Reads a successful reply. */
  interface Decoder<T> {
    T read(Reply reply) throws ProtocolException;
  }

  private static final ByteBuffer[] NO_BUFFERS = {};
  private static final int[] NO_STATUSES = {};

  final Command command;
  final String operation;
  final @Nullable HandleId handle;
  final Encoder encoder;
  private final Decoder<T> decoder;
  private final CompletableFuture<T> reply = new CompletableFuture<>();
  private final AtomicBoolean used = new AtomicBoolean();

  // Set while the request is made, and fixed from then on.
  ByteBuffer[] buffers = NO_BUFFERS;

  /** What a create opens, or where a rename leads. */
  @Nullable String path;

  @Nullable UUID leaseKey;
  @Nullable Integer otherTree;
  boolean alwaysSigned;
  private @Nullable Supplier<String> detail;
  private @Nullable T nothing;
  private int[] nothingStatuses = NO_STATUSES;
  private int otherSuccess = NtStatus.SUCCESS;

  volatile boolean cancelled;
  volatile @Nullable PendingRequest call;

  Request(
      Command command,
      String operation,
      @Nullable HandleId handle,
      Encoder encoder,
      Decoder<T> decoder) {
    this.command = command;
    this.operation = operation;
    this.handle = handle;
    this.encoder = encoder;
    this.decoder = decoder;
  }

  /** A request whose reply says no more than that it succeeded. */
  static Request<Boolean> plain(
      Command command, String operation, @Nullable HandleId handle, Encoder encoder) {
    return new Request<>(command, operation, handle, encoder, reply -> true);
  }

  /**
   * Completes on the reader thread, in wire order, or fails with a {@link StatusException} or a
   * {@link LinkLostException}. From then on the request's buffers are the caller's again.
   */
  public CompletableFuture<T> reply() {
    return reply;
  }

  /** Adds words for the trace. */
  @CanIgnoreReturnValue
  Request<T> detail(Supplier<String> words) {
    detail = words;
    return this;
  }

  String detail() {
    return detail == null ? "" : " " + detail.get();
  }

  /** Makes these statuses, which say that there is nothing to tell, a success with this result. */
  @CanIgnoreReturnValue
  Request<T> orElse(T result, int... statuses) {
    nothing = result;
    nothingStatuses = statuses;
    return this;
  }

  /** Accepts an answer whose end did not fit. */
  @CanIgnoreReturnValue
  Request<T> mayOverflow() {
    return alsoReads(NtStatus.BUFFER_OVERFLOW);
  }

  /** Reads a reply with this status like a successful one. */
  @CanIgnoreReturnValue
  Request<T> alsoReads(int status) {
    otherSuccess = status;
    return this;
  }

  /** True the first time only. */
  boolean use() {
    return used.compareAndSet(false, true);
  }

  /** The result, or null if the status is a failure. */
  @Nullable T decode(Reply answer) throws ProtocolException {
    int status = answer.header().status();
    if (status == NtStatus.SUCCESS || status == otherSuccess) {
      return decoder.read(answer);
    }
    for (int harmless : nothingStatuses) {
      if (status == harmless) {
        return nothing;
      }
    }
    return null;
  }
}
