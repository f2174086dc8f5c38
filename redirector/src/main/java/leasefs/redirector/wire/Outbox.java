package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Every request from {@code send} to its reply: which goes next, under which header. It does no I/O
 * and calls nothing outside, so its monitor is the innermost lock.
 */
final class Outbox {
  /** How many small requests may pass a waiting bulk one, which could otherwise wait for ever. */
  private static final int MAX_OVERTAKING = 64;

  private final ArrayDeque<PendingRequest> cancels = new ArrayDeque<>();
  private final ArrayDeque<PendingRequest> login = new ArrayDeque<>();
  private final ArrayDeque<PendingRequest> again = new ArrayDeque<>();
  private final ArrayDeque<PendingRequest> urgent = new ArrayDeque<>();
  private final ArrayDeque<PendingRequest> small = new ArrayDeque<>();
  private final ArrayDeque<PendingRequest> bulk = new ArrayDeque<>();
  private final ArrayDeque<PendingRequest> withdrawn = new ArrayDeque<>();

  /** The chains that an expired session has turned away. Each was in flight, which bounds them. */
  private final ArrayDeque<PendingRequest> expired = new ArrayDeque<>();

  private final Map<Long, PendingRequest> inFlight = new LinkedHashMap<>();
  private final Credits credits;
  private final boolean multiCredit;
  private volatile Terms terms;
  private volatile boolean writesAlone;

  /** Whether only SESSION_SETUP and CANCEL may go. */
  private volatile boolean held;

  private volatile boolean hasExpired;
  private int overtaken;
  private boolean drained;
  private long sent;

  Outbox(Credits credits, boolean multiCredit, Terms terms) {
    this.credits = credits;
    this.multiCredit = multiCredit;
    this.terms = terms;
  }

  Terms terms() {
    return terms;
  }

  void agree(Terms agreed) {
    terms = agreed;
  }

  boolean sendsWritesAlone() {
    return writesAlone;
  }

  void sendWritesAlone() {
    writesAlone = true;
  }

  synchronized int largestPayload() {
    return multiCredit ? credits.largestPayload() : Credits.BYTES_EACH;
  }

  synchronized long sent() {
    return sent;
  }

  /** Queues a chain. False if the connection has ended, in which case nothing will answer it. */
  synchronized boolean add(PendingRequest head) {
    if (!drained) {
      laneOf(head).add(head);
      withdrawIfCancelled(head);
    }
    return !drained;
  }

  /** Queues the rest of a chain that is under way, ahead of what was sent after it. */
  synchronized void resume(PendingRequest head) {
    small.addFirst(head);
    withdrawIfCancelled(head);
  }

  /**
   * Queues a probe that may take the reserved credit. Only one is under way: after a truncated
   * frame their replies would pass for its rest, and so for signs of life.
   */
  synchronized void probe() {
    if (urgent.isEmpty()
        && inFlight.values().stream().noneMatch(call -> SessionMessages.isProbe(call.request))) {
      urgent.add(PendingRequest.of(SessionMessages.probe(terms.server().protection()), terms));
    }
  }

  synchronized boolean hasQueued() {
    return !cancels.isEmpty() || !lane().isEmpty();
  }

  boolean isHeld() {
    return held;
  }

  /** Whether requests wait to be sent again. */
  boolean hasExpired() {
    return hasExpired;
  }

  synchronized void hold() {
    held = true;
  }

  /** Holds all requests, and keeps a frame that the server turned away until {@link #release}. */
  synchronized void takeBack(PendingRequest head, Header reply) {
    settle(head, reply);
    for (PendingRequest part = head.nextInFrame(); part != null; part = part.nextInFrame()) {
      part.behindExpired = true;
    }
    expired.add(head);
    hasExpired = true;
    held = true;
  }

  /** Whether a call was sent after one that was taken back. */
  synchronized boolean hasOvertaken(PendingRequest call) {
    return expired.stream().anyMatch(head -> head.header().messageId() < call.header().messageId());
  }

  /** Ends the hold; what was taken back goes first. False if a part of that is still unanswered. */
  synchronized boolean release() {
    if (inFlight.values().stream().anyMatch(call -> call.behindExpired)) {
      return false;
    }
    for (PendingRequest head = expired.poll(); head != null; head = expired.poll()) {
      for (PendingRequest part = head; part != null; part = part.nextInFrame()) {
        part.rewind();
      }
      again.add(head);
      withdrawIfCancelled(head);
    }
    hasExpired = false;
    held = false;
    return true;
  }

  /** Whether a request waits for credits that no reply under way will bring. */
  synchronized boolean isStarved() {
    PendingRequest head = lane().peek();
    return head != null && !credits.areOwed() && !credits.cover(head.charge(), false);
  }

  /** Whether {@link #next} would give a frame of some size. */
  synchronized boolean isReady() {
    PendingRequest head = lane().peek();
    return !cancels.isEmpty() || (head != null && isAffordable(head));
  }

  /** Takes the next frame's first call, if credits allow and the frame is no larger than this. */
  synchronized @Nullable PendingRequest next(int maxBytes) {
    if (!cancels.isEmpty()) {
      return cancels.poll();
    }
    ArrayDeque<PendingRequest> lane = lane();
    PendingRequest head = lane.peek();
    if (head == null || !isAffordable(head)) {
      return null;
    }
    int bytes = 0;
    for (PendingRequest part = head; part != null; part = part.nextInFrame()) {
      bytes += part.size();
    }
    if (bytes > maxBytes) {
      return null;
    }
    lane.remove();
    overtaken = lane == bulk || bulk.isEmpty() ? 0 : overtaken + 1;
    boolean behindCreate = false;
    for (PendingRequest part = head; part != null; part = part.nextInFrame()) {
      part.behindCreate = behindCreate;
      dispatch(part, part != head);
      behindCreate |= part.is(Command.CREATE);
    }
    return head;
  }

  /** The call that a reply answers. */
  synchronized PendingRequest find(Header reply) throws ProtocolException {
    PendingRequest call = inFlight.get(reply.messageId());
    if (call == null || call.request.command.code != reply.command()) {
      throw new ProtocolException("a reply to no request of ours");
    }
    return call;
  }

  /** Takes in a reply's credits; after a final reply the call is no longer in flight. */
  synchronized void settle(PendingRequest call, Header reply) {
    credits.settle(call, reply.credits());
    if (reply.isInterim()) {
      call.asyncId = reply.route();
    } else {
      inFlight.remove(reply.messageId());
    }
  }

  /** Queues a CANCEL for a call in flight. For a queued one, withdraws its chain. */
  synchronized void cancel(PendingRequest call) {
    if (call.header == null) {
      withdraw(call);
      return;
    }
    Header original = call.header;
    // Only once: a second CANCEL would repeat the nonce of an AES-GMAC signature.
    if (inFlight.containsKey(original.messageId()) && !call.cancelSent) {
      call.cancelSent = true;
      PendingRequest cancel =
          PendingRequest.of(SessionMessages.bare(Command.CANCEL, "cancel " + call.what()), terms);
      Long asyncId = call.asyncId;
      cancel.header =
          new Header(
              /* charge= */ 0,
              /* status= */ 0,
              Command.CANCEL.code,
              /* credits= */ 0,
              asyncId == null ? 0 : Header.ASYNC,
              /* next= */ 0,
              original.messageId(),
              asyncId == null ? original.route() : asyncId,
              original.sessionId());
      cancels.add(cancel);
    }
  }

  /** A chain that was cancelled before it was sent, for the reader to fail. */
  synchronized @Nullable PendingRequest nextWithdrawn() {
    return withdrawn.poll();
  }

  /** Refuses all further calls, and returns those that have no reply, oldest first. */
  synchronized List<PendingRequest> drain() {
    drained = true;
    List<PendingRequest> open = new ArrayList<>();
    for (PendingRequest call : inFlight.values()) {
      open.add(call);
      addChain(open, call.joined ? null : call.next);
    }
    inFlight.clear();
    cancels.clear();
    for (ArrayDeque<PendingRequest> lane :
        List.of(withdrawn, login, expired, again, urgent, small, bulk)) {
      while (!lane.isEmpty()) {
        addChain(open, lane.poll());
      }
    }
    return open;
  }

  private static void addChain(List<PendingRequest> calls, @Nullable PendingRequest head) {
    for (PendingRequest part = head; part != null; part = part.next) {
      calls.add(part);
    }
  }

  private void withdrawIfCancelled(PendingRequest head) {
    for (PendingRequest part = head; part != null; part = part.next) {
      if (part.request.cancelled) {
        withdraw(part);
      }
    }
  }

  private void withdraw(PendingRequest call) {
    for (ArrayDeque<PendingRequest> lane : List.of(again, urgent, small, bulk)) {
      for (PendingRequest head : lane) {
        for (PendingRequest part = head; part != null; part = part.next) {
          if (part == call) {
            lane.remove(head);
            withdrawn.add(head);
            return;
          }
        }
      }
    }
  }

  private ArrayDeque<PendingRequest> laneOf(PendingRequest head) {
    return switch (head.request.command) {
      case SESSION_SETUP -> login;
      case OPLOCK_BREAK -> urgent;
      default -> head.isBulk() ? bulk : small;
    };
  }

  private ArrayDeque<PendingRequest> lane() {
    if (held) {
      return login;
    }
    if (!again.isEmpty()) {
      return again;
    }
    if (!urgent.isEmpty()) {
      return urgent;
    }
    return !bulk.isEmpty() && (small.isEmpty() || overtaken >= MAX_OVERTAKING) ? bulk : small;
  }

  /** Decides whether the chain travels whole or its head alone, and whether credits cover that. */
  private boolean isAffordable(PendingRequest head) {
    if (held) {
      // What is under way must be turned away too, or it would pass what already has been.
      return credits.cover(head.charge(), true) && !(hasExpired && credits.areOwed());
    }
    int charge = 0;
    int behindCreate = 0;
    boolean createSeen = false;
    boolean oneFile = true;
    for (PendingRequest part = head; part != null; part = part.next) {
      charge += part.charge();
      behindCreate += createSeen ? part.charge() : 0;
      createSeen |= part.is(Command.CREATE);
      // In a related compound a server uses the first handle, whatever a later part names.
      HandleId named = part.inherits ? null : part.request.handle;
      oneFile &= part == head || named == null || (!createSeen && named.equals(head.handle));
    }
    boolean whole =
        oneFile
            && !(writesAlone && head.is(Command.WRITE))
            && credits.allowCompound(charge, behindCreate);
    for (PendingRequest part = head; part != null; part = part.next) {
      part.joined = whole && part.next != null;
    }
    return credits.cover(whole ? charge : head.charge(), !urgent.isEmpty());
  }

  private void dispatch(PendingRequest call, boolean related) {
    Terms now = terms;
    Integer otherTree = call.request.otherTree;
    boolean dfs = call.is(Command.CREATE) && !now.dfsRoot().isEmpty();
    call.header =
        new Header(
            multiCredit ? call.charge() : 0,
            /* status= */ 0,
            call.request.command.code,
            credits.toAsk(call.charge()),
            (related ? Header.RELATED : 0) | (dfs ? Header.DFS : 0),
            call.joined ? Out.aligned(call.size()) : 0,
            credits.spend(call),
            Header.routeTo(otherTree == null ? now.treeId() : otherTree),
            now.server().sessionId());
    inFlight.put(call.header.messageId(), call);
    sent++;
  }
}
