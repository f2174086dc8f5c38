package leasefs.redirector.wire;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** Computes signatures, [MS-SMB2] 3.1.4.1, for one thread at a time. */
interface Signer {
  /** HMAC-SHA256 for SMB 2, AES-CMAC for SMB 3, and AES-GMAC where 3.1.1 negotiates it. */
  enum Kind {
    HMAC,
    CMAC,
    GMAC
  }

  /** The signature of a message whose own signature field is empty. */
  byte[] sign(Header header, byte[] bytes, int start, int length) throws GeneralSecurityException;

  static Signer of(Kind kind, byte[] key) {
    try {
      return switch (kind) {
        case HMAC -> new Hmac(key);
        case CMAC -> new Cmac(key);
        case GMAC -> new Gmac(key);
      };
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java lacks " + kind, e);
    }
  }

  /** HMAC-SHA256, cut to the signature's size. */
  final class Hmac implements Signer {
    private final Mac mac = Mac.getInstance("HmacSHA256");

    private Hmac(byte[] key) throws GeneralSecurityException {
      mac.init(new SecretKeySpec(key, mac.getAlgorithm()));
    }

    @Override
    public byte[] sign(Header header, byte[] bytes, int start, int length) {
      for (int done = 0; done < length; done += Aes.STEP) {
        mac.update(bytes, start + done, Math.min(Aes.STEP, length - done));
      }
      return Arrays.copyOf(mac.doFinal(), Header.SIGNATURE_SIZE);
    }
  }

  /** RFC 4493. */
  final class Cmac implements Signer {
    private static final int POLYNOMIAL = 0x87;

    private final CbcMac mac;
    private final byte[] wholeMask;
    private final byte[] paddedMask;

    private Cmac(byte[] key) throws GeneralSecurityException {
      mac = new CbcMac(key);
      wholeMask = doubled(mac.finish(new byte[Aes.BLOCK]));
      paddedMask = doubled(wholeMask);
    }

    @Override
    public byte[] sign(Header header, byte[] bytes, int start, int length)
        throws GeneralSecurityException {
      int before = CbcMac.beforeLastBlock(length);
      int rest = length - before;
      byte[] last = (rest == Aes.BLOCK ? wholeMask : paddedMask).clone();
      for (int i = 0; i < rest; i++) {
        last[i] ^= bytes[start + before + i];
      }
      if (rest < Aes.BLOCK) {
        last[rest] ^= Byte.MIN_VALUE;
      }
      mac.update(bytes, start, before);
      return mac.finish(last);
    }

    private static byte[] doubled(byte[] block) {
      ByteBuffer halves = ByteBuffer.wrap(block);
      long high = halves.getLong();
      long low = halves.getLong();
      return ByteBuffer.allocate(Aes.BLOCK)
          .putLong(high << 1 | low >>> (Long.SIZE - 1))
          .putLong(low << 1 ^ (high >> (Long.SIZE - 1) & POLYNOMIAL))
          .array();
    }
  }

  /** RFC 4543, with the message's id and direction for a nonce. */
  final class Gmac implements Signer {
    private static final int IS_CANCEL = 0x02;

    private final Cipher gcm = Cipher.getInstance(Aes.GCM);
    private final SecretKeySpec key;

    private Gmac(byte[] key) throws GeneralSecurityException {
      this.key = Aes.key(key);
    }

    @Override
    public byte[] sign(Header header, byte[] bytes, int start, int length)
        throws GeneralSecurityException {
      int role = header.flags() & Header.FROM_SERVER;
      int cancel = header.command() == Command.CANCEL.code ? IS_CANCEL : 0;
      byte[] nonce = new Out().i64(header.messageId()).i32(role | cancel).toArray();
      gcm.init(Cipher.ENCRYPT_MODE, key, new GCMParameterSpec(Aes.TAG_BITS, nonce));
      gcm.updateAAD(bytes, start, length);
      return gcm.doFinal();
    }
  }
}
