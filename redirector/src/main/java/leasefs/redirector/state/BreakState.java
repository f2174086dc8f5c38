package leasefs.redirector.state;

import leasefs.redirector.Rights;

/** Where the latest break of a lease stands. An event that does not apply changes nothing. */
public sealed interface BreakState {
  /** The server waits for nothing. */
  record Settled() implements BreakState {}

  /** The server, and another client behind it, wait until we acknowledge these rights. */
  record Pending(Rights to) implements BreakState {}

  /** The acknowledgement is sent, and the server may yet refuse it. */
  record Acknowledging(Rights to) implements BreakState {}

  /** A break arrives. One that needs no answer leaves an earlier one to be answered. */
  default BreakState notified(Rights to, boolean needsAck) {
    return needsAck ? new Pending(to) : this;
  }

  /** An acknowledgement is sent. It does not answer a later break to other rights. */
  default BreakState acknowledged(Rights to) {
    return this instanceof Pending pending && pending.to.equals(to) ? new Acknowledging(to) : this;
  }

  /** The server has replied to an acknowledgement. */
  default BreakState replied(Rights to) {
    return this instanceof Acknowledging sent && sent.to.equals(to) ? new Settled() : this;
  }
}
