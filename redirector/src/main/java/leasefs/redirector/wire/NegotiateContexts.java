package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The algorithms of a connection, and how SMB 3.1.1 agrees on them, [MS-SMB2] 2.2.3.1. */
record NegotiateContexts(Signer.Kind signing, Sealer.@Nullable Kind cipher) {
  /** How many contexts {@link #offer} writes. */
  static final int COUNT = 3;

  static final int SALT_SIZE = 32;

  private static final int PREAUTH_INTEGRITY = 0x01;
  private static final int ENCRYPTION = 0x02;
  private static final int SIGNING = 0x08;
  private static final int HEADER_SIZE = 8;

  private static final int SHA_512 = 1;
  private static final int NO_CIPHER = 0;
  private static final int AES_CMAC = 1;
  private static final int AES_GMAC = 2;

  /** Each list has the fastest first. */
  static void offer(Out request, byte[] salt) {
    write(request, PREAUTH_INTEGRITY, new Out().u16(1).u16(salt.length).u16(SHA_512).bytes(salt));
    Out ciphers = new Out().u16(Sealer.Kind.values().length);
    for (Sealer.Kind cipher : Sealer.Kind.values()) {
      ciphers.u16(cipher.id);
    }
    write(request, ENCRYPTION, ciphers);
    write(request, SIGNING, new Out().u16(2).u16(AES_GMAC).u16(AES_CMAC));
  }

  /** Checks the server's choices, [MS-SMB2] 3.2.5.2. Contexts of other types are ignored. */
  static NegotiateContexts read(In reply, int offset, int count) throws ProtocolException {
    Map<Integer, Integer> choices = new HashMap<>();
    for (int i = 0, at = offset; i < count; i++) {
      In header = reply.part(at, HEADER_SIZE);
      int type = header.u16();
      In data = reply.part(at + HEADER_SIZE, header.u16());
      at = Out.aligned(at + HEADER_SIZE + data.size());
      if (type == PREAUTH_INTEGRITY || type == ENCRYPTION || type == SIGNING) {
        boolean single = data.u16() == 1;
        int choice = data.skip(/* SaltLength */ type == PREAUTH_INTEGRITY ? 2 : 0).u16();
        if (!single || choices.put(type, choice) != null) {
          throw new ProtocolException("more or less than one choice of an algorithm");
        }
      }
    }
    if (choices.getOrDefault(PREAUTH_INTEGRITY, 0) != SHA_512) {
      throw new ProtocolException("no hash to protect the negotiation");
    }
    return new NegotiateContexts(
        signing(choices.getOrDefault(SIGNING, AES_CMAC)),
        cipher(choices.getOrDefault(ENCRYPTION, NO_CIPHER)));
  }

  private static void write(Out request, int type, Out data) {
    request.align().u16(type).u16(data.size()).i32(/* Reserved */ 0).bytes(data);
  }

  private static Signer.Kind signing(int id) throws ProtocolException {
    return switch (id) {
      case AES_CMAC -> Signer.Kind.CMAC;
      case AES_GMAC -> Signer.Kind.GMAC;
      default -> throw new ProtocolException("a signing algorithm that was not offered");
    };
  }

  private static Sealer.@Nullable Kind cipher(int id) throws ProtocolException {
    for (Sealer.Kind cipher : Sealer.Kind.values()) {
      if (cipher.id == id) {
        return cipher;
      }
    }
    if (id != NO_CIPHER) {
      throw new ProtocolException("a cipher that was not offered");
    }
    return null;
  }
}
