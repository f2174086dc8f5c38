package leasefs.redirector.wire;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import leasefs.redirector.Errno;
import org.jspecify.annotations.Nullable;

/**
 * A request on its way, linked to the later parts of its chain. The {@link Outbox} guards it until
 * it is dispatched; from then on the reader owns it, and the writer reads what no longer changes.
 */
final class PendingRequest {
  final Request<?> request;
  final Out body = new Out();

  /** The most bytes that travel either way beyond the fixed fields. */
  final int payload;

  @Nullable PendingRequest next;

  /** The real handle, once it is known. */
  @Nullable HandleId handle;

  /** Whether the handle is that of the part before. */
  final boolean inherits;

  /** Whether its own chain opened the handle. */
  boolean opened;

  /** Whether the next part travels in the same frame; if not, it waits for this part's reply. */
  boolean joined;

  /** The header as sent. */
  @Nullable Header header;

  /** Credits that the server has not answered for yet. */
  int owed;

  /** Whether it travels behind a create, and so waits for as long as that waits for a break. */
  boolean behindCreate;

  /** From the interim reply, if there was one. */
  @Nullable Long asyncId;

  /** For a repeated close, how it failed in its compound. */
  @Nullable Integer firstStatus;

  /** How often it was turned away because the session had expired. */
  int expiries;

  /** Whether that has just happened to the first part of its frame. */
  boolean behindExpired;

  boolean cancelSent;
  volatile boolean written;

  /** The file, for messages. */
  @Nullable String path;

  PendingRequest(Request<?> request, Terms terms) throws StatusException {
    this.request = request;
    payload = request.encoder.write(body, terms);
    inherits = HandleId.PREVIOUS.equals(request.handle);
    handle = inherits ? null : request.handle;
    if (!movesData() && payload > terms.server().maxTransact()) {
      throw StatusException.invalid(Errno.E2BIG, "more than the server takes in one request");
    }
  }

  /** A call of our own, which is valid on any terms. */
  static PendingRequest of(Request<?> request, Terms terms) {
    try {
      return new PendingRequest(request, terms);
    } catch (StatusException e) {
      throw new IllegalArgumentException(e);
    }
  }

  boolean is(Command command) {
    return request.command == command;
  }

  Header header() {
    return requireNonNull(header);
  }

  int charge() {
    return Credits.charge(payload);
  }

  boolean isBulk() {
    return movesData() && payload >= Credits.BYTES_EACH;
  }

  /** The next part in the same frame. */
  @Nullable PendingRequest nextInFrame() {
    return joined ? next : null;
  }

  /** The size without the padding before a next part. */
  int size() {
    return Header.SIZE + body.size() + (is(Command.WRITE) ? payload : 0);
  }

  /** Forgets that it was sent. */
  void rewind() {
    header = null;
    asyncId = null;
    behindExpired = false;
    cancelSent = false;
    written = false;
    for (ByteBuffer buffer : request.buffers) {
      buffer.rewind();
    }
  }

  /** Names the real handle, so that this part can travel first. */
  void standAlone(HandleId real) {
    body.replaceHandle(real);
    handle = real;
  }

  /** The operation and, where known, its file. */
  String what() {
    return what(request, path);
  }

  static String what(Request<?> request, @Nullable String path) {
    return path == null ? request.operation : request.operation + " /" + path;
  }

  private boolean movesData() {
    return is(Command.READ) || is(Command.WRITE);
  }
}
