package leasefs.redirector.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.UUID;
import java.util.stream.IntStream;
import org.bouncycastle.crypto.engines.AESEngine;
import org.bouncycastle.crypto.macs.CMac;
import org.bouncycastle.crypto.modes.CCMBlockCipher;
import org.bouncycastle.crypto.modes.CCMModeCipher;
import org.bouncycastle.crypto.params.AEADParameters;
import org.bouncycastle.crypto.params.KeyParameter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The two modes that we build ourselves, beside Bouncy Castle's. */
class CryptoTest {
  private static final byte[] KEY = Client.noise(Aes.BLOCK);

  static IntStream lengths() {
    return IntStream.of(1, 15, 16, 17, 64, Aes.STEP, Aes.STEP + 1, Aes.STEP + 16, 70_001);
  }

  @ParameterizedTest
  @MethodSource("lengths")
  void cmacAgrees(int length) throws GeneralSecurityException {
    byte[] bytes = Client.noise(length + 3);
    CMac reference = new CMac(AESEngine.newInstance());
    reference.init(new KeyParameter(KEY));
    reference.update(bytes, 3, length);
    byte[] expected = new byte[Aes.BLOCK];
    reference.doFinal(expected, 0);
    assertThat(Signer.of(Signer.Kind.CMAC, KEY).sign(null, bytes, 3, length)).isEqualTo(expected);
  }

  @ParameterizedTest
  @MethodSource("lengths")
  void ccmAgrees(int length) throws Exception {
    assertCcmAgrees(Sealer.Kind.AES_128_CCM, length);
    assertCcmAgrees(Sealer.Kind.AES_256_CCM, length);
  }

  private static void assertCcmAgrees(Sealer.Kind kind, int length) throws Exception {
    byte[] key = Client.noise(kind.keySize);
    byte[] plain = Client.noise(length);
    Out frame = new Out();
    Sealer.of(kind, key).seal(7, 9, new Out().bytes(plain), frame);
    In in = new In(frame.toArray()).skip(Sealer.TAG_AT);
    byte[] tag = in.bytes(Aes.BLOCK);
    byte[] associated = in.bytes(Sealer.AUTHENTICATED_SIZE);
    byte[] sealed = new Out().bytes(in.bytes(length)).bytes(tag).toArray();
    CCMModeCipher reference = CCMBlockCipher.newInstance(AESEngine.newInstance());
    byte[] nonce = Arrays.copyOf(associated, 11);
    reference.init(
        false, new AEADParameters(new KeyParameter(key), Aes.TAG_BITS, nonce, associated));
    byte[] opened = new byte[length];
    reference.doFinal(opened, reference.processBytes(sealed, 0, sealed.length, opened, 0));
    assertThat(opened).isEqualTo(plain);
  }

  @Test
  void noNonceRepeats() throws Exception {
    Security security =
        new Security(1, new Keys(Signer.Kind.CMAC, KEY, Sealer.Kind.AES_128_CCM, KEY, KEY), false);
    assertThat(security.encrypt()).isTrue();
    Set<UUID> nonces = new HashSet<>();
    for (int i = 0; i < 1000; i++) {
      Out frame = new Out();
      security.seal(new Out().u8(0), frame);
      nonces.add(new In(frame.toArray()).skip(Sealer.NONCE_AT).key());
    }
    assertThat(nonces).hasSize(1000);
  }
}
