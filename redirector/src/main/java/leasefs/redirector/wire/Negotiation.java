package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import leasefs.redirector.Dialect;
import org.jspecify.annotations.Nullable;

/**
 * What a NEGOTIATE exchange settled, [MS-SMB2] 2.2.3 and 2.2.4.
 *
 * @param cipher null if the connection cannot encrypt
 * @param offer our side, as FSCTL_VALIDATE_NEGOTIATE_INFO repeats it
 * @param answer the server's side, likewise
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared or changed.
record Negotiation(
    Dialect dialect,
    boolean signingRequired,
    int capabilities,
    int maxTransact,
    int maxRead,
    int maxWrite,
    long serverTime,
    Signer.Kind signing,
    Sealer.@Nullable Kind cipher,
    byte[] offer,
    byte[] answer) {
  static final int CAP_DFS = 0x01;
  static final int CAP_LEASING = 0x02;
  static final int CAP_LARGE_MTU = 0x04;
  static final int CAP_DIRECTORY_LEASING = 0x20;
  private static final int CAP_ENCRYPTION = 0x40;

  private static final int SIGNING_ENABLED = 0x01;
  private static final int SIGNING_REQUIRED = 0x02;

  // In the request
  private static final int DIALECT_COUNT_AT = Header.SIZE + 2;
  private static final int DIALECTS_AT = Header.SIZE + 36;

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

  static int securityMode(boolean signingRequired) {
    return SIGNING_ENABLED | (signingRequired ? SIGNING_REQUIRED : 0);
  }

  boolean has(int capability) {
    return dialect != Dialect.SMB_2_0_2 && (capabilities & capability) != 0;
  }

  /** What follows the request's header. */
  static Out request(Set<Dialect> offered, boolean signingRequired, UUID clientGuid, byte[] salt) {
    TreeSet<Dialect> dialects = new TreeSet<>(offered);
    boolean hasContexts = dialects.contains(Dialect.SMB_3_1_1);
    // A client without SMB 3 must leave the field empty.
    int capabilities =
        dialects.last().compareTo(Dialect.SMB_3_0) < 0
            ? 0
            : CAP_DFS | CAP_LEASING | CAP_LARGE_MTU | CAP_DIRECTORY_LEASING | CAP_ENCRYPTION;
    Out out = new Out().u16(36).u16(dialects.size()).u16(securityMode(signingRequired));
    out.u16(/* Reserved */ 0).i32(capabilities).key(clientGuid);
    out.i32(hasContexts ? Out.aligned(DIALECTS_AT + dialects.size() * Short.BYTES) : 0);
    out.u16(hasContexts ? NegotiateContexts.COUNT : 0).u16(/* Reserved2 */ 0);
    dialects.forEach(dialect -> out.u16(revision(dialect)));
    if (hasContexts) {
      NegotiateContexts.offer(out, salt);
    }
    return out;
  }

  static Negotiation read(byte[] request, byte[] reply, Set<Dialect> offered)
      throws ProtocolException {
    In in = Reply.of(new In(reply)).expect(65);
    int securityMode = in.u16();
    int revision = in.u16();
    int contextCount = in.u16();
    byte[] guid = in.bytes(GUID_SIZE);
    int capabilities = in.i32();
    int maxTransact = size(in);
    int maxRead = size(in);
    int maxWrite = size(in);
    long serverTime = Times.toNanos(in.i64());
    int contextsAt = in.skip(/* ServerStartTime, the place of the security buffer */ 12).i32();
    Dialect dialect = chosen(revision, offered);
    NegotiateContexts algorithms =
        switch (dialect) {
          case SMB_2_0_2, SMB_2_1 -> new NegotiateContexts(Signer.Kind.HMAC, null);
          case SMB_3_0, SMB_3_0_2 ->
              new NegotiateContexts(
                  Signer.Kind.CMAC,
                  (capabilities & CAP_ENCRYPTION) == 0 ? null : Sealer.Kind.AES_128_CCM);
          case SMB_3_1_1 -> NegotiateContexts.read(in, contextsAt, contextCount);
        };
    return new Negotiation(
        dialect,
        (securityMode & SIGNING_REQUIRED) != 0,
        capabilities,
        maxTransact,
        maxRead,
        maxWrite,
        serverTime,
        algorithms.signing(),
        algorithms.cipher(),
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
