package leasefs.redirector.wire;

import static java.util.Objects.requireNonNull;

import com.hierynomus.mssmb2.SMB2Packet;
import com.hierynomus.protocol.commons.buffer.Buffer;
import com.hierynomus.protocol.transport.PacketHandlers;
import com.hierynomus.protocol.transport.TransportException;
import com.hierynomus.protocol.transport.TransportLayer;
import com.hierynomus.smb.SMBBuffer;
import com.hierynomus.smb.SMBPacket;
import com.hierynomus.smb.SMBPacketData;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.Dialect;
import leasefs.redirector.Protection;
import org.jspecify.annotations.Nullable;

/**
 * Carries smbj's negotiation and login over our link, one request and its reply at a time on the
 * calling thread. It edits both on the way, in the buffers that smbj later hashes, and notes what
 * the session needs to go on without smbj.
 */
final class LoginTransport implements TransportLayer<SMBPacket<?, ?>> {
  /** A login token has a 16-bit length. */
  private static final int MAX_FRAME = 128 * 1024;

  private static final int SMB1_PROTOCOL_ID = 0x424D53FF;

  // SESSION_SETUP, [MS-SMB2] 2.2.5 and 2.2.6
  private static final int SECURITY_MODE_AT = Header.SIZE + 3;
  private static final int CAPABILITIES_AT = Header.SIZE + 4;
  private static final int PREVIOUS_SESSION_AT = Header.SIZE + 16;
  private static final int SESSION_FLAGS_AT = Header.SIZE + 2;
  private static final byte SIGNING_REQUIRED = 0x03;

  private static final int IS_GUEST = 0x01;
  private static final int IS_NULL = 0x02;

  /** More than any login takes; a server could otherwise keep smbj recursing. */
  private static final int MAX_ROUNDS = 8;

  private final Transport link;
  private final ConnectOptions options;
  private final long previousSessionId;
  private final Deadline deadline;
  private @Nullable PacketHandlers<SMBPacketData<?>, SMBPacket<?, ?>> handlers;
  private int rounds;
  private int credits = 1;
  private long nextMessageId;

  /** Set for a login without a name, which Samba accepts without marking it as such. */
  boolean anonymous;

  @Nullable Negotiation negotiation;
  @Nullable IOException failure;
  long clockOffset;
  long roundTrip = Long.MAX_VALUE;
  int status;
  boolean guest;
  byte[] lastReply = {};

  LoginTransport(
      Transport link, ConnectOptions options, long previousSessionId, Deadline deadline) {
    this.link = link;
    this.options = options;
    this.previousSessionId = previousSessionId;
    this.deadline = deadline;
  }

  LoginTransport serve(PacketHandlers<SMBPacketData<?>, SMBPacket<?, ?>> smbj) {
    handlers = smbj;
    return this;
  }

  Credits credits() {
    return new Credits(nextMessageId, credits);
  }

  @Override
  public void write(SMBPacket<?, ?> packet) throws TransportException {
    try {
      if (++rounds > MAX_ROUNDS) {
        throw new ProtocolException("a login that does not end");
      }
      SMBBuffer buffer = new SMBBuffer();
      packet.write(buffer);
      byte[] request = edit(buffer.getCompactData());
      buffer.wpos(0);
      buffer.putRawBytes(request);
      ((SMB2Packet) packet).getHeader().setMessageEndPosition(request.length);
      lastReply = exchange(request);
      deliver(request, lastReply);
    } catch (IOException e) {
      failure = e;
      throw new TransportException(e);
    }
  }

  @Override
  public void connect(InetSocketAddress address) {}

  @Override
  public void disconnect() {}

  /** smbj insists on a transport that is not connected before it negotiates. */
  @Override
  public boolean isConnected() {
    return rounds > 0;
  }

  private byte[] edit(byte[] request) {
    if (negotiation == null) {
      return Negotiation.widen(request, options.dialects());
    }
    ByteBuffer fields = Negotiation.fields(request);
    if (options.protection() != Protection.PLAIN) {
      fields.put(SECURITY_MODE_AT, SIGNING_REQUIRED);
    }
    fields
        .putInt(CAPABILITIES_AT, Negotiation.CAP_DFS)
        .putLong(PREVIOUS_SESSION_AT, previousSessionId);
    return request;
  }

  private byte[] exchange(byte[] request) throws IOException {
    Header asked = Header.read(new In(request));
    nextMessageId = asked.messageId() + 1;
    credits--;
    long start = deadline.env().nanoTime();
    ByteBuffer[] frame = {
      ByteBuffer.allocate(Transport.LENGTH_SIZE).putInt(0, request.length), ByteBuffer.wrap(request)
    };
    for (long left = DataMessages.remaining(frame); left > 0; left -= link.write(frame)) {
      link.awaitWritable(millisLeft());
    }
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
        status = header.status();
        return reply;
      }
    }
  }

  /** Shows smbj the reply as it can bear it, and then restores the true bytes for its hash. */
  private void deliver(byte[] request, byte[] reply) throws IOException {
    byte[] shown = reply.clone();
    if (negotiation == null) {
      if (status != NtStatus.SUCCESS) {
        throw Refusals.ofNegotiation(options, status);
      }
      negotiation = Negotiation.read(request, reply, options.dialects());
      long now = TimeUnit.MILLISECONDS.toNanos(deadline.env().wallMillis());
      clockOffset = negotiation.serverTime() <= 0 ? 0 : negotiation.serverTime() - now;
      shown = negotiation.dialect() == Dialect.SMB_3_1_1 ? Negotiation.narrow(reply) : shown;
    } else if (status == NtStatus.SUCCESS) {
      int flags = new In(reply).skip(SESSION_FLAGS_AT).u16() | (anonymous ? IS_NULL : 0);
      guest = (flags & (IS_GUEST | IS_NULL)) != 0;
      Negotiation.fields(shown).putShort(SESSION_FLAGS_AT, (short) flags);
    } else if (status == NtStatus.MORE_PROCESSING_REQUIRED) {
      Der.checkLengths(token(reply));
    }
    try {
      PacketHandlers<SMBPacketData<?>, SMBPacket<?, ?>> smbj = requireNonNull(handlers);
      smbj.getReceiver().handle(smbj.getPacketFactory().read(shown));
    } catch (Buffer.BufferException | TransportException e) {
      throw (IOException) new ProtocolException("a malformed reply").initCause(e);
    }
    System.arraycopy(reply, 0, shown, 0, reply.length);
  }

  /** The security buffer of a SESSION_SETUP reply. */
  static In token(byte[] reply) throws ProtocolException {
    In in = Reply.of(new In(reply)).expect(9);
    int offset = in.skip(/* SessionFlags */ 2).u16();
    return in.part(offset, in.u16());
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
