package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import leasefs.redirector.Dialect;

/**
 * What a NEGOTIATE exchange settled, [MS-SMB2] 2.2.3 and 2.2.4, and the edits that make smbj offer
 * what it does not know: leases, and signing with AES-GMAC, which is several times faster.
 *
 * @param offer our side, as FSCTL_VALIDATE_NEGOTIATE_INFO repeats it
 * @param answer the server's side, likewise
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared or changed.
record Negotiation(
    Dialect dialect,
    int capabilities,
    int maxTransact,
    int maxRead,
    int maxWrite,
    long serverTime,
    boolean gmac,
    byte[] offer,
    byte[] answer) {
  static final int CAP_LEASING = 0x02;
  static final int CAP_LARGE_MTU = 0x04;
  static final int CAP_DIRECTORY_LEASING = 0x20;
  static final int CAP_DFS = 0x01;

  // In the request
  private static final int DIALECT_COUNT_AT = Header.SIZE + 2;
  private static final int CAPABILITIES_AT = Header.SIZE + 8;
  private static final int CONTEXT_OFFSET_AT = Header.SIZE + 28;
  private static final int CONTEXT_COUNT_AT = Header.SIZE + 32;
  private static final int DIALECTS_AT = Header.SIZE + 36;

  // In the reply
  private static final int REPLY_CONTEXT_COUNT_AT = Header.SIZE + 6;
  private static final int REPLY_CONTEXT_OFFSET_AT = Header.SIZE + 60;

  private static final int CONTEXT_HEADER_SIZE = 8;
  private static final int SIGNING_CAPABILITIES = 0x08;
  private static final int AES_CMAC = 1;
  private static final int AES_GMAC = 2;
  private static final int GUID_SIZE = 16;

  /** No server needs less, and nothing useful fits into less. */
  private static final int MIN_SIZE = 4096;

  static int revision(Dialect dialect) {
    return switch (dialect) {
      case SMB_2_0_2 -> 0x0202;
      case SMB_2_1 -> 0x0210;
      case SMB_3_0 -> 0x0300;
      case SMB_3_0_2 -> 0x0302;
      case SMB_3_1_1 -> 0x0311;
    };
  }

  boolean has(int capability) {
    return dialect != Dialect.SMB_2_0_2 && (capabilities & capability) != 0;
  }

  /** smbj's request with our additions. */
  static byte[] widen(byte[] request, Set<Dialect> offered) {
    Out out = new Out().bytes(request);
    if (offered.contains(Dialect.SMB_3_1_1)) {
      out.align().u16(SIGNING_CAPABILITIES).u16(/* DataLength */ 6).i32(/* Reserved */ 0);
      out.u16(/* SigningAlgorithmCount */ 2).u16(AES_GMAC).u16(AES_CMAC);
    }
    byte[] widened = out.toArray();
    ByteBuffer fields = fields(widened);
    if (offered.contains(Dialect.SMB_3_1_1)) {
      fields.putShort(CONTEXT_COUNT_AT, (short) (fields.getShort(CONTEXT_COUNT_AT) + 1));
      // smbj gets this wrong when the dialects end on a boundary.
      fields.putInt(CONTEXT_OFFSET_AT, Out.aligned(DIALECTS_AT + offered.size() * Short.BYTES));
    }
    // A client without SMB 3 must leave the field empty, and smbj does.
    int stock = fields.getInt(CAPABILITIES_AT);
    if (stock != 0) {
      fields.putInt(CAPABILITIES_AT, stock | CAP_DFS | CAP_LEASING | CAP_DIRECTORY_LEASING);
    }
    return widened;
  }

  /** The reply without the signing context, which smbj would refuse, and no longer than it was. */
  static byte[] narrow(byte[] reply) throws ProtocolException {
    byte[] narrowed = reply.clone();
    ByteBuffer fields = fields(narrowed);
    int at = fields.getInt(REPLY_CONTEXT_OFFSET_AT);
    short kept = 0;
    for (In context : contexts(reply)) {
      if (context.part(0, Short.BYTES).u16() != SIGNING_CAPABILITIES) {
        fields.put(at, context.bytes(context.size()));
        at = Out.aligned(at + context.size());
        kept++;
      }
    }
    fields.putShort(REPLY_CONTEXT_COUNT_AT, kept);
    return narrowed;
  }

  static Negotiation read(byte[] request, byte[] reply, Set<Dialect> offered)
      throws ProtocolException {
    In in = Reply.of(new In(reply)).expect(65);
    int securityMode = in.u16();
    int revision = in.u16();
    byte[] guid = in.skip(/* NegotiateContextCount */ 2).bytes(GUID_SIZE);
    int capabilities = in.i32();
    Dialect dialect = chosen(revision, offered);
    return new Negotiation(
        dialect,
        capabilities,
        size(in),
        size(in),
        size(in),
        Times.toNanos(in.i64()),
        dialect == Dialect.SMB_3_1_1 && choseGmac(reply),
        offer(request),
        new Out().i32(capabilities).bytes(guid).u16(securityMode).u16(revision).toArray());
  }

  static ByteBuffer fields(byte[] message) {
    return ByteBuffer.wrap(message).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static Dialect chosen(int revision, Set<Dialect> offered) throws ProtocolException {
    for (Dialect dialect : offered) {
      if (revision(dialect) == revision) {
        return dialect;
      }
    }
    throw new ProtocolException("a dialect that was not offered");
  }

  private static int size(In in) throws ProtocolException {
    long size = Integer.toUnsignedLong(in.i32());
    if (size < MIN_SIZE) {
      throw new ProtocolException("a limit of " + size + " bytes for a request");
    }
    return (int) Math.min(size, Integer.MAX_VALUE);
  }

  private static boolean choseGmac(byte[] reply) throws ProtocolException {
    for (In context : contexts(reply)) {
      if (context.u16() == SIGNING_CAPABILITIES) {
        return context.skip(/* DataLength, Reserved, SigningAlgorithmCount */ 8).u16() == AES_GMAC;
      }
    }
    return false;
  }

  private static List<In> contexts(byte[] reply) throws ProtocolException {
    In in = new In(reply);
    int count = in.part(REPLY_CONTEXT_COUNT_AT, Short.BYTES).u16();
    int at = in.part(REPLY_CONTEXT_OFFSET_AT, Integer.BYTES).i32();
    List<In> contexts = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      int size = CONTEXT_HEADER_SIZE + in.part(at, CONTEXT_HEADER_SIZE).skip(/* Type */ 2).u16();
      contexts.add(in.part(at, size));
      at = Out.aligned(at + size);
    }
    return contexts;
  }

  private static byte[] offer(byte[] request) throws ProtocolException {
    In in = new In(request).skip(DIALECT_COUNT_AT);
    int count = in.u16();
    int securityMode = in.u16();
    byte[] capabilitiesAndGuid = in.skip(/* Reserved */ 2).bytes(Integer.BYTES + GUID_SIZE);
    byte[] dialects = in.skip(DIALECTS_AT - in.position()).bytes(count * Short.BYTES);
    return new Out()
        .bytes(capabilitiesAndGuid)
        .u16(securityMode)
        .u16(count)
        .bytes(dialects)
        .toArray();
  }
}
