package leasefs.model;

import java.util.List;

/** Serves the parts of one frame in turn, and gathers their replies, [MS-SMB2] 3.3.5.2.7. */
final class SmbCompound {
  /** The most requests of one connection that wait; Windows has the same limit. */
  private static final int MAX_WAITING = 512;

  final SmbChannel channel;
  private final List<SmbPart> parts;
  private final ServerRuntime runtime;
  private final SmbRouter router;
  private FieldWriter replies = new FieldWriter();
  private int index;

  /** What the related parts that follow fail with. */
  private SmbStatus inherited = SmbStatus.SUCCESS;

  SmbCompound(SmbChannel channel, List<SmbPart> parts, ServerRuntime runtime, SmbRouter router) {
    this.channel = channel;
    this.parts = parts;
    this.runtime = runtime;
    this.router = router;
  }

  void step() {
    SmbPart part = parts.get(index);
    if (!part.related) {
      inherited = SmbStatus.SUCCESS;
    } else if (index == 0) {
      inherited = SmbStatus.INVALID_PARAMETER;
    } else {
      SmbPart before = parts.get(index - 1);
      part.sessionId = before.sessionId;
      part.treeId = before.treeId;
      boolean created =
          parts.subList(0, index).stream().anyMatch(one -> one.command == SmbCommand.CREATE);
      part.open =
          created || !runtime.has(ServerSwitch.INHERITS_ONLY_FROM_CREATE) ? before.open : null;
    }
    SmbAnswer answer = inherited.isError() ? SmbAnswer.error(inherited) : router.serve(part);
    if (answer instanceof SmbAnswer.Final last) {
      finish(part, last);
    } else if (!mayWait(part)) {
      boolean cancellable = part.command != SmbCommand.SET_INFO;
      finish(part, SmbAnswer.error(cancellable ? SmbStatus.CANCELLED : SmbStatus.INTERNAL_ERROR));
    } else if (runtime.waitingOn(channel).size() >= MAX_WAITING) {
      finish(part, SmbAnswer.error(SmbStatus.INSUFFICIENT_RESOURCES));
    } else {
      flush();
      part.asyncId = runtime.newId();
      part.appendReply(replies, SmbAnswer.error(SmbStatus.PENDING), grant(part));
      flush();
      runtime.await(this);
    }
  }

  /** Tries the waiting part again, and tells whether its wait is over. */
  boolean retry() {
    if (channel.hasEnded()) {
      return true;
    }
    SmbPart part = parts.get(index);
    SmbAnswer answer = part.cancelled ? SmbAnswer.error(SmbStatus.CANCELLED) : router.serve(part);
    if (answer instanceof SmbAnswer.Final last) {
      finish(part, last);
      return true;
    }
    return false;
  }

  /** [MS-SMB2] 3.3.5.16. */
  void cancel(SmbPart cancel) {
    SmbPart part = parts.get(index);
    part.cancelled |=
        cancel.asyncId == 0 ? cancel.messageId == part.messageId : cancel.asyncId == part.asyncId;
  }

  private void finish(SmbPart part, SmbAnswer.Final answer) {
    long serial = part.open == null ? 0 : part.open.file.serial;
    runtime.tell(
        new ServerEvent.Served(channel.id(), serial, part.command.name(), answer.status().code));
    part.appendReply(replies, answer, part.hasWaited() ? 0 : grant(part));
    if (part.command == SmbCommand.CREATE || !runtime.has(ServerSwitch.CONTINUES_COMPOUNDS)) {
      inherited = answer.status();
    }
    if (isLast()) {
      flush();
    } else {
      index++;
      channel.continueWith(this::step);
    }
  }

  private boolean mayWait(SmbPart part) {
    return isLast()
        || part.command == SmbCommand.CREATE
        || !runtime.has(ServerSwitch.ONLY_CREATE_WAITS_IN_COMPOUND);
  }

  private boolean isLast() {
    return index == parts.size() - 1;
  }

  private int grant(SmbPart part) {
    return channel.window.grant(part.charge, part.creditsAsked);
  }

  private void flush() {
    if (replies.size() > 0) {
      channel.send(replies);
      replies = new FieldWriter();
    }
  }
}
