package leasefs.e2e.faults;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Predicate;
import leasefs.fixtures.Frame;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Relay;

/** Alters the server's replies as they pass the relay. */
final class ReplyEdits {
  // Offsets in a frame, by [MS-SMB2] 2.2.1
  static final int STATUS = Frame.PREFIX + 8;
  static final int NEXT = Frame.PREFIX + 20;
  static final int BODY = Frame.PREFIX + 64;

  private ReplyEdits() {}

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

  /** Has the server see a quick request before a slow one, and the mount see its reply after. */
  static void overtake(Relay relay, MessageKind slow, MessageKind quick) {
    Map<Boolean, byte[]> held = new ConcurrentHashMap<>();
    Set<Boolean> done = ConcurrentHashMap.newKeySet();
    relay.rewrite(
        frame -> {
          boolean direction = frame.toServer();
          MessageKind first = frame.messages().get(0).command();
          if (done.contains(direction) || frame.has(Message::isInterim)) {
            return frame.bytes();
          }
          if (first == (direction ? slow : quick)) {
            held.put(direction, frame.bytes());
            return new byte[0];
          }
          byte[] late = held.get(direction);
          if (first != (direction ? quick : slow) || late == null) {
            return frame.bytes();
          }
          done.add(direction);
          return ByteBuffer.allocate(frame.bytes().length + late.length)
              .put(frame.bytes())
              .put(late)
              .array();
        });
  }

  static Consumer<ByteBuffer> status(int status) {
    return frame -> frame.putInt(STATUS, status);
  }

  /** Sets the status of a compound's last part. */
  static Consumer<ByteBuffer> lastStatus(int status) {
    return frame -> {
      int at = 0;
      while (frame.getInt(at + NEXT) != 0) {
        at += frame.getInt(at + NEXT);
      }
      frame.putInt(at + STATUS, status);
    };
  }
}
