package leasefs.e2e.faults;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Predicate;
import leasefs.fixtures.Frame;
import leasefs.fixtures.Relay;

/** Alters the server's replies as they pass the relay. */
final class Replies {
  // Offsets in a frame, by [MS-SMB2] 2.2.1
  static final int STATUS = Frame.PREFIX + 8;
  static final int BODY = Frame.PREFIX + 64;

  private Replies() {}

  /** Edits the first such frame. Tells whether it has come. */
  static AtomicBoolean editOnce(Relay relay, Predicate<Frame> which, Consumer<ByteBuffer> edit) {
    AtomicBoolean done = new AtomicBoolean();
    editAll(relay, frame -> which.test(frame) && !done.getAndSet(true), edit);
    return done;
  }

  static void editAll(Relay relay, Predicate<Frame> which, Consumer<ByteBuffer> edit) {
    relay.rewrite(
        frame -> {
          if (which.test(frame)) {
            edit.accept(ByteBuffer.wrap(frame.bytes()).order(ByteOrder.LITTLE_ENDIAN));
          }
          return frame.bytes();
        });
  }

  static Consumer<ByteBuffer> status(int status) {
    return frame -> frame.putInt(STATUS, status);
  }
}
