package leasefs.simulator.network;

/** When a fault strikes. A step's {@code when} is the ordinal. */
enum FaultMoment {
  NOW,
  /** A request is about to reach the server. */
  BEFORE_REQUEST,
  /** The server has a request, and its reply is under way. */
  AFTER_REQUEST,
  /** A reply or a break has reached the client. */
  AFTER_REPLY,
  /** The server has changed a file, a name or a lock for this client. */
  AFTER_CHANGE
}
