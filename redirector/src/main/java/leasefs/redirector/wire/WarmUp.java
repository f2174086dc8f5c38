package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.security.GeneralSecurityException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import leasefs.redirector.env.Env;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the JIT compile a cipher, once in a process and in the background. Until then the JDK's AES
 * runs without the processor's instructions, some fifty times slower, and large messages alone
 * would not make enough calls to get there.
 */
final class WarmUp {
  private static final Logger log = LoggerFactory.getLogger(WarmUp.class);

  /** The optimising compiler takes on a method after about 15,000 calls. */
  private static final int ROUNDS = 20_000;

  /** The JDK takes another path for a message of more than 64 KiB. */
  private static final int LARGE = 65 << 10;

  private static final int ROUNDS_PER_LARGE = 500;
  private static final Set<Enum<?>> started = ConcurrentHashMap.newKeySet();

  private WarmUp() {}

  /** Takes a {@link Signer.Kind} or a {@link Sealer.Kind}. */
  static void start(Env env, Enum<?> kind) {
    if (started.add(kind)) {
      env.start("warm-up", () -> run(kind));
    }
  }

  /** Compiled code is thrown away at the first branch that it has not seen, so the sizes vary. */
  private static void fill(Out message, int round) {
    message.clear();
    message.zeros(
        (round % ROUNDS_PER_LARGE == 0 ? LARGE : Header.SIZE) + round % (2 * Aes.BLOCK + 1));
  }

  private static void run(Enum<?> kind) {
    byte[] key = new byte[kind instanceof Sealer.Kind cipher ? cipher.keySize : Aes.BLOCK];
    Out message = new Out();
    try {
      if (kind instanceof Signer.Kind signing) {
        Signer signer = Signer.of(signing, key);
        for (int i = 0; i < ROUNDS; i++) {
          fill(message, i);
          signer.sign(new Header(0, 0, 0, 0, 0, 0, i, 0, 0), message.array(), 0, message.size());
        }
      } else {
        Sealer sealer = Sealer.of((Sealer.Kind) kind, key);
        Out frame = new Out();
        for (int i = 0; i < ROUNDS; i++) {
          fill(message, i);
          sealer.seal(i, /* sessionId= */ 0, message, frame);
          sealer.open(/* sessionId= */ 0, frame, message);
        }
      }
    } catch (GeneralSecurityException | ProtocolException e) {
      log.warn("cannot warm up {}", kind, e);
    }
  }
}
