package leasefs.model;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One request of a frame: its header, [MS-SMB2] 2.2.1, and what serving it has found so far. */
final class SmbPart {
  static final int HEADER_SIZE = 64;
  static final int ALIGNMENT = 8;

  static final int PROTOCOL_ID = 0x424D53FE;
  private static final int NEXT_COMMAND_AT = 20;
  private static final int SIGNATURE_SIZE = 16;
  private static final int SERVER_TO_REDIR = 0x01;
  private static final int ASYNC_COMMAND = 0x02;
  private static final int RELATED_OPERATIONS = 0x04;
  private static final int BYTES_PER_CREDIT = 64 * 1024;

  final SmbChannel channel;
  final SmbCommand command;
  final int charge;
  final int creditsAsked;
  final boolean related;
  final long messageId;
  private final FieldReader message;

  long sessionId;
  int treeId;

  /** 0 until the request has had to wait. In a CANCEL, that of the request to cancel. */
  long asyncId;

  boolean cancelled;

  /** The open that the request names or makes. A related one starts with that of the one before. */
  @Nullable SmbOpen open;

  private SmbPart(SmbChannel channel, FieldReader message) {
    this.channel = channel;
    this.message = message;
    SmbStatus.INVALID_PARAMETER.when(message.i32() != PROTOCOL_ID || message.u16() != HEADER_SIZE);
    charge = Math.max(1, message.u16());
    command = SmbCommand.of(message.skip(/* Status */ 4).u16());
    creditsAsked = message.u16();
    int flags = message.i32();
    related = (flags & RELATED_OPERATIONS) != 0;
    messageId = message.skip(/* NextCommand */ 4).i64();
    if ((flags & ASYNC_COMMAND) != 0) {
      asyncId = message.i64();
    } else {
      treeId = message.skip(/* Reserved */ 4).i32();
    }
    sessionId = message.i64();
    message.skip(SIGNATURE_SIZE);
  }

  static List<SmbPart> split(SmbChannel channel, FieldReader frame) {
    List<SmbPart> parts = new ArrayList<>();
    int at = 0;
    do {
      int next = frame.range(at + NEXT_COMMAND_AT, Integer.BYTES).i32();
      SmbStatus.INVALID_PARAMETER.when(next % ALIGNMENT != 0);
      FieldReader message = frame.range(at, next == 0 ? frame.size() - at : next);
      parts.add(new SmbPart(channel, message));
      at += message.size();
    } while (at < frame.size());
    return parts;
  }

  /** A break, which answers no request, [MS-SMB2] 3.3.4.6 and 3.3.4.7. */
  static FieldWriter unsolicited(long sessionId, FieldWriter body) {
    FieldWriter out = new FieldWriter().i32(PROTOCOL_ID).u16(HEADER_SIZE).u16(/* Charge */ 0);
    out.i32(/* Status */ 0).u16(SmbCommand.OPLOCK_BREAK.code).u16(/* Credits */ 0);
    out.i32(SERVER_TO_REDIR).i32(/* NextCommand */ 0).i64(/* MessageId */ -1);
    return out.i64(/* Reserved, TreeId */ 0).i64(sessionId).zeros(SIGNATURE_SIZE).bytes(body);
  }

  int structureSize() {
    return range(HEADER_SIZE, Short.BYTES).u16();
  }

  /** The fields after StructureSize, from their start for each attempt. */
  FieldReader body() {
    return range(0, message.size()).skip(HEADER_SIZE + Short.BYTES);
  }

  /** A buffer whose offset counts from the header's start. */
  FieldReader range(int offset, int length) {
    return message.range(offset, length);
  }

  boolean hasWaited() {
    return asyncId != 0;
  }

  /** Refuses a size beyond the server's limit or the credits paid, [MS-SMB2] 3.3.5.2.5. */
  int payload(int size) {
    if (size < 0 || size > channel.maxPayload() || size > (long) charge * BYTES_PER_CREDIT) {
      channel.violated(command + " of " + size + " bytes for " + charge + " credits");
      throw SmbStatus.INVALID_PARAMETER.refusal();
    }
    return size;
  }

  void appendReply(FieldWriter frame, SmbAnswer.Final answer, int credits) {
    int flags =
        SERVER_TO_REDIR
            | (hasWaited() ? ASYNC_COMMAND : 0)
            | (related && frame.size() > 0 ? RELATED_OPERATIONS : 0);
    frame.entry(ALIGNMENT, NEXT_COMMAND_AT).i32(PROTOCOL_ID).u16(HEADER_SIZE).u16(charge);
    frame.i32(answer.status().code).u16(command.code).u16(credits).i32(flags);
    frame.i32(/* NextCommand */ 0).i64(messageId);
    if (hasWaited()) {
      frame.i64(asyncId);
    } else {
      frame.i32(/* Reserved */ 0).i32(treeId);
    }
    frame.i64(sessionId).zeros(SIGNATURE_SIZE).bytes(answer.body());
  }
}
