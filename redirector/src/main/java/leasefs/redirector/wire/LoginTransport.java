package leasefs.redirector.wire;

import java.io.IOException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import leasefs.redirector.ConnectOptions;

/** Carries the negotiation and the login: one request and its reply at a time, on this thread. */
final class LoginTransport {
  /** Both messages, as they travelled. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared or changed.
  record Round(byte[] request, byte[] reply, Header header) {}

  /** A login token has a 16-bit length. */
  private static final int MAX_FRAME = 128 * 1024;

  private static final int SMB1_PROTOCOL_ID = 0x424D53FF;

  private final Transport link;
  private final ConnectOptions options;
  private final Deadline deadline;
  private int credits = 1;
  private long nextMessageId;
  private long roundTrip = Long.MAX_VALUE;

  LoginTransport(Transport link, ConnectOptions options, Deadline deadline) {
    this.link = link;
    this.options = options;
    this.deadline = deadline;
  }

  /** What is left for the session. */
  Credits credits() {
    return new Credits(nextMessageId, credits);
  }

  /** The shortest so far, in nanoseconds. */
  long roundTrip() {
    return roundTrip;
  }

  Round exchange(Command command, int charge, long sessionId, Out body) throws IOException {
    if (credits == 0) {
      throw new ProtocolException("too few credits to log in");
    }
    int wanted = credits().toAsk(1);
    Header asked = new Header(charge, 0, command.code, wanted, 0, 0, nextMessageId++, 0, sessionId);
    credits--;
    Out message = new Out();
    asked.write(message);
    byte[] request = message.bytes(body).toArray();
    long start = deadline.env().nanoTime();
    send(request);
    while (true) {
      byte[] reply = receiveFrame();
      Header header = Header.read(new In(reply));
      if (header.messageId() != asked.messageId()
          || header.command() != asked.command()
          || header.next() != 0) {
        throw new ProtocolException("a reply to no request of ours");
      }
      credits = Math.min(credits + header.credits(), Character.MAX_VALUE);
      if (!header.isInterim()) {
        roundTrip = Math.min(roundTrip, deadline.env().nanoTime() - start);
        return new Round(request, reply, header);
      }
    }
  }

  private void send(byte[] request) throws IOException {
    ByteBuffer[] frame = {
      ByteBuffer.allocate(Transport.LENGTH_SIZE).putInt(0, request.length), ByteBuffer.wrap(request)
    };
    for (long left = DataMessages.remaining(frame); left > 0; left -= link.write(frame)) {
      link.awaitWritable(millisLeft());
    }
  }

  private byte[] receiveFrame() throws IOException {
    int length = receive(Transport.LENGTH_SIZE).getInt(0);
    if (length < Integer.BYTES || length > MAX_FRAME) {
      throw new ProtocolException("something that is not SMB");
    }
    byte[] frame = receive(length).array();
    if (new In(frame).i32() == SMB1_PROTOCOL_ID) {
      throw Refusals.onlySmb1(options);
    }
    return frame;
  }

  private ByteBuffer receive(int count) throws IOException {
    ByteBuffer[] into = {ByteBuffer.allocate(count)};
    for (long left = count; left > 0; left -= link.read(into)) {
      link.awaitReadable(millisLeft());
    }
    return into[0];
  }

  private long millisLeft() throws SocketTimeoutException {
    long left = deadline.millisLeft();
    if (left == 0) {
      throw new SocketTimeoutException();
    }
    return left;
  }
}
