package leasefs.model;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_16LE;

/** The server's two tokens of a login that admits anybody: NTLM inside SPNEGO, RFC 4178. */
final class GuestTokens {
  private static final int ACCEPT_COMPLETED = 0;
  private static final int ACCEPT_INCOMPLETE = 1;

  // DER tags
  private static final int OCTET_STRING = 0x04;
  private static final int OBJECT_ID = 0x06;
  private static final int ENUMERATED = 0x0A;
  private static final int SEQUENCE = 0x30;
  private static final int NEG_TOKEN_RESP = 0xA1;
  private static final int NEG_STATE = 0xA0;
  private static final int SUPPORTED_MECH = 0xA1;
  private static final int RESPONSE_TOKEN = 0xA2;

  /** 1.3.6.1.4.1.311.2.2.10. */
  private static final byte[] NTLM = {0x2B, 6, 1, 4, 1, (byte) 0x82, 0x37, 2, 2, 10};

  // [MS-NLMP] 2.2.1.2, 2.2.2.1 and 2.2.2.5
  private static final int CHALLENGE_MESSAGE = 2;
  private static final int PAYLOAD_AT = 56;
  private static final int COMPUTER_NAME = 1;
  private static final int DOMAIN_NAME = 2;

  /**
   * UNICODE, REQUEST_TARGET, NTLM, TARGET_TYPE_SERVER, EXTENDED_SESSIONSECURITY, TARGET_INFO, 128.
   */
  private static final int FLAGS = 0x1 | 0x4 | 0x200 | 0x20000 | 0x80000 | 0x800000 | 0x20000000;

  private GuestTokens() {}

  static byte[] challenge(long nonce) {
    byte[] name = "M".getBytes(UTF_16LE);
    FieldWriter info = new FieldWriter().u16(COMPUTER_NAME).u16(name.length).bytes(name);
    info.u16(DOMAIN_NAME).u16(name.length).bytes(name).i32(/* MsvAvEOL */ 0);
    FieldWriter ntlm = new FieldWriter().bytes("NTLMSSP\0".getBytes(US_ASCII));
    ntlm.i32(CHALLENGE_MESSAGE).u16(name.length).u16(name.length).i32(PAYLOAD_AT);
    ntlm.i32(FLAGS).i64(nonce).i64(/* Reserved */ 0);
    ntlm.u16(info.size()).u16(info.size()).i32(PAYLOAD_AT + name.length).i64(/* Version */ 0);
    ntlm.bytes(name).bytes(info);
    return response(
        state(ACCEPT_INCOMPLETE),
        der(SUPPORTED_MECH, der(OBJECT_ID, NTLM)),
        der(RESPONSE_TOKEN, der(OCTET_STRING, ntlm.toBytes())));
  }

  static byte[] accepted() {
    return response(state(ACCEPT_COMPLETED));
  }

  private static byte[] response(byte[]... fields) {
    return der(NEG_TOKEN_RESP, der(SEQUENCE, fields));
  }

  private static byte[] state(int state) {
    return der(NEG_STATE, der(ENUMERATED, new byte[] {(byte) state}));
  }

  /** Every value here is under 128 bytes, so its length takes one. */
  private static byte[] der(int tag, byte[]... values) {
    FieldWriter content = new FieldWriter();
    for (byte[] value : values) {
      content.bytes(value);
    }
    return new FieldWriter().u8(tag).u8(content.size()).bytes(content).toBytes();
  }
}
