package leasefs.model;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.EnumSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** One connection: cuts its bytes into frames, [MS-SMB2] 2.1, and starts them in order. */
final class SmbChannel implements ServerConnection {
  static final int SMB_2_0_2 = 0x0202;
  static final int SMB_3_0 = 0x0300;

  /** The length of a frame has 24 bits. */
  private static final int MAX_FRAME = (1 << 24) - 1;

  /** Without multi-credit requests, which SMB 2.0.2 lacks. */
  private static final int MAX_SMALL_PAYLOAD = 64 * 1024;

  private static final Set<SmbCommand> AWAIT_WRITES =
      EnumSet.of(SmbCommand.CLOSE, SmbCommand.LOCK, SmbCommand.TREE_DISCONNECT, SmbCommand.LOGOFF);

  final SequenceWindow window;

  /** 0 before NEGOTIATE. */
  int dialect;

  UUID clientGuid = new UUID(0, 0);

  private final int id;
  private final Peer peer;
  private final ServerRuntime runtime;
  private final SmbRouter router;

  /** Frames that have not been started. The credits bound it. */
  private final Queue<List<SmbPart>> frames = new ArrayDeque<>();

  private final ByteBuffer length = ByteBuffer.allocate(Integer.BYTES);
  private @Nullable ByteBuffer partial;

  /** Compounds between two of their parts, which later frames may not pass. */
  private int paused;

  /** Frames that start with a WRITE and that the host has yet to run. */
  private int slowWrites;

  private boolean ended;

  SmbChannel(int id, Peer peer, ServerRuntime runtime, SmbRouter router) {
    this.id = id;
    this.peer = peer;
    this.runtime = runtime;
    this.router = router;
    window = new SequenceWindow(runtime.profile.maxCredits());
  }

  @Override
  public int id() {
    return id;
  }

  @Override
  public void receive(byte[] bytes) {
    ByteBuffer input = ByteBuffer.wrap(bytes);
    while (input.hasRemaining() && !ended) {
      ByteBuffer into = partial == null ? length : partial;
      int count = Math.min(input.remaining(), into.remaining());
      into.put(bytes, input.position(), count);
      input.position(input.position() + count);
      if (!into.hasRemaining()) {
        runtime.run(partial == null ? this::beginFrame : () -> endFrame(into.flip()));
      }
    }
  }

  @Override
  public void disconnect() {
    runtime.run(this::end);
  }

  boolean hasEnded() {
    return ended;
  }

  int maxPayload() {
    return Math.min(
        runtime.profile.maxPayload(), dialect == SMB_2_0_2 ? MAX_SMALL_PAYLOAD : MAX_FRAME);
  }

  void send(FieldWriter frame) {
    if (!ended && frame.size() > 0) {
      FieldWriter out = new FieldWriter().i32(Integer.reverseBytes(frame.size()));
      peer.send(out.bytes(frame).toBytes());
    }
  }

  void violated(String what) {
    runtime.tell(new ServerEvent.ProtocolViolated(id, 0, what));
  }

  /** Ends the connection from the server's side. */
  void drop() {
    if (!ended) {
      end();
      peer.closed();
    }
  }

  /** Holds later frames back until the host has run this step of a compound. */
  void continueWith(Runnable step) {
    paused++;
    runtime.runAsNextPart(
        () -> {
          paused--;
          resume(step);
        });
  }

  private void resume(Runnable step) {
    if (!ended) {
      step.run();
      runtime.run(this::startFrame);
    }
  }

  private static boolean mayOvertake(List<SmbPart> frame) {
    return frame.stream().noneMatch(part -> AWAIT_WRITES.contains(part.command));
  }

  private void dropFor(String violation) {
    violated(violation);
    drop();
  }

  private void end() {
    if (!ended) {
      ended = true;
      frames.clear();
      router.connectionEnded(this);
    }
  }

  private void beginFrame() {
    int size = length.flip().getInt();
    length.clear();
    if (size < SmbPart.HEADER_SIZE || size > MAX_FRAME) {
      dropFor("a frame of impossible length");
    } else {
      partial = ByteBuffer.allocate(size);
    }
  }

  private void endFrame(ByteBuffer frame) {
    partial = null;
    List<SmbPart> parts;
    try {
      parts = SmbPart.split(this, new FieldReader(frame));
    } catch (SmbRefusal malformed) {
      dropFor("a malformed header");
      return;
    }
    for (SmbPart part : parts) {
      if (!admit(part, parts.size())) {
        dropFor(part.command + " out of turn, or without credit");
        return;
      }
    }
    frames.add(parts);
    startFrame();
  }

  private boolean admit(SmbPart part, int partsInFrame) {
    if (part.command == SmbCommand.CANCEL) {
      return partsInFrame == 1;
    }
    return (dialect == 0) == (part.command == SmbCommand.NEGOTIATE)
        && part.asyncId == 0
        && window.spend(part.messageId, part.charge);
  }

  private void startFrame() {
    if (paused > 0 || frames.isEmpty() || (slowWrites > 0 && !mayOvertake(frames.element()))) {
      return;
    }
    List<SmbPart> parts = frames.remove();
    if (parts.get(0).command == SmbCommand.CANCEL) {
      runtime.waitingOn(this).forEach(compound -> compound.cancel(parts.get(0)));
    } else if (parts.get(0).command == SmbCommand.WRITE) {
      slowWrites++;
      runtime.runAsSlowWrite(
          () -> {
            slowWrites--;
            resume(new SmbCompound(this, parts, runtime, router)::step);
          });
    } else {
      new SmbCompound(this, parts, runtime, router).step();
    }
    if (!frames.isEmpty()) {
      runtime.run(this::startFrame);
    }
  }
}
