package leasefs.redirector.wire;

import java.io.IOException;
import java.net.ProtocolException;
import leasefs.redirector.Protection;

/** Reads frames, decrypts them, splits them into messages and checks that each is authentic. */
final class Receiver {
  /** Twice the reply to the largest compound that we send. */
  static final int MAX_FRAME = 8 << 20;

  private final Inbound inbound;
  private final Security security;
  private final Outbox outbox;
  private final Dispatcher dispatcher;
  private final Out frame = new Out();
  private final Out opened = new Out();

  Receiver(Inbound inbound, Security security, Outbox outbox, Dispatcher dispatcher) {
    this.inbound = inbound;
    this.security = security;
    this.outbox = outbox;
    this.dispatcher = dispatcher;
  }

  void readFrame() throws IOException {
    int length = inbound.frameLength();
    if (length < Header.SIZE || length > MAX_FRAME) {
      throw new ProtocolException("a frame of " + Integer.toUnsignedString(length) + " bytes");
    }
    if (readPlainData(length)) {
      return;
    }
    frame.clear();
    inbound.read(frame, length);
    boolean sealed = Security.isSealed(frame);
    if (sealed) {
      security.open(frame, opened);
    }
    split(sealed ? opened : frame, sealed);
  }

  /** Reads an unprotected frame that holds one READ reply straight into the request's buffers. */
  private boolean readPlainData(int length) throws IOException {
    if (security.protection() != Protection.PLAIN || length <= DataMessages.READ_DATA_AT) {
      return false;
    }
    byte[] start = inbound.peek(DataMessages.READ_DATA_AT);
    if (new In(start).i32() != Header.PROTOCOL_ID) {
      return false;
    }
    Reply reply = Reply.of(new In(start));
    Header header = reply.header();
    if (header.command() != Command.READ.code
        || header.status() != NtStatus.SUCCESS
        || header.next() != 0
        || header.has(Header.SIGNED)) {
      return false;
    }
    PendingRequest call = outbox.find(header);
    DataMessages.Extent extent = DataMessages.extent(reply);
    if (extent.offset() != start.length
        || extent.length() != length - start.length
        || extent.length() > call.payload) {
      return false;
    }
    inbound.skip(start.length);
    inbound.scatter(call.request.buffers, extent.length());
    dispatcher.reply(call, Reply.of(new In(start)));
    return true;
  }

  private void split(Out content, boolean sealed) throws IOException {
    In all = new In(content.array(), 0, content.size());
    int at = 0;
    do {
      int next = Header.read(all.part(at, Header.SIZE)).next();
      int length = next == 0 ? all.size() - at : next;
      Reply reply = Reply.of(all.part(at, length));
      Header header = reply.header();
      if (header.messageId() == Header.UNSOLICITED
          && header.command() == Command.OPLOCK_BREAK.code) {
        // Breaks are never signed, and Samba sends them in the clear on an encrypted session too.
        dispatcher.broken(reply);
      } else {
        PendingRequest call = outbox.find(header);
        if (!sealed && !ExpiredRequests.isMoot(call)) {
          security.check(call.request, header, content.array(), at, length);
        }
        dispatcher.reply(call, reply);
      }
      at += length;
    } while (at < all.size());
  }
}
