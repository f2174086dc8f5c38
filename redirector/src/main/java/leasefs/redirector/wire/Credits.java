package leasefs.redirector.wire;

/**
 * The credits and message ids of one connection, [MS-SMB2] 3.2.4.1.2 to 3.2.4.1.5.
 *
 * <p>A request that waits at the server gives its credits back with its interim reply, but the
 * parts behind a waiting create do not. Those may hold less than half of the window, and a single
 * request needs less than half, so neither can starve the other.
 */
final class Credits {
  static final int BYTES_EACH = 64 * 1024;

  /** Kept for acknowledgements and keep-alives. */
  private static final int RESERVE = 1;

  /** Lets 64 MiB be under way, which fills any link that one TCP connection can. */
  private static final int TARGET = 1024;

  /** Larger requests are no faster, and hold up small ones for longer. */
  private static final int MAX_CHARGE = 16;

  /** Keeps a compound and its reply well within {@link Receiver#MAX_FRAME}. */
  private static final int MAX_CHAIN_CHARGE = 64;

  /** Room for an open and a close around two requests of the largest size, and the reserve. */
  private static final int OVERHEAD = 2 + RESERVE;

  private long nextMessageId;
  private int available;
  private int owed;
  private int owedBehindCreates;

  Credits(long nextMessageId, int available) {
    this.nextMessageId = nextMessageId;
    this.available = available;
  }

  static int charge(int payload) {
    return Math.max(1, (payload + BYTES_EACH - 1) / BYTES_EACH);
  }

  /** The largest request that the window can always serve: a power of two. */
  int largestPayload() {
    int charge = Math.min(MAX_CHARGE, (window() - OVERHEAD) / 2);
    return Integer.highestOneBit(Math.max(1, charge)) * BYTES_EACH;
  }

  /** Whether a chain may travel as one compound, now or once replies have come. */
  boolean allowCompound(int charge, int behindCreate) {
    return charge <= Math.min(MAX_CHAIN_CHARGE, window() - owedBehindCreates - RESERVE)
        && (behindCreate == 0 || owedBehindCreates + behindCreate < window() / 2);
  }

  boolean cover(int charge, boolean urgent) {
    return charge <= (urgent || owed == 0 ? available : available - RESERVE);
  }

  /** Whether any reply that brings credits back is to be expected soon. */
  boolean areOwed() {
    return owed > owedBehindCreates;
  }

  /** How many credits a request of this charge should ask for. */
  int toAsk(int charge) {
    return charge + Math.max(0, TARGET - window());
  }

  /** Pays for a call, and returns its message id. */
  long spend(PendingRequest call) {
    call.owed = call.charge();
    available -= call.owed;
    owed += call.owed;
    owedBehindCreates += call.behindCreate ? call.owed : 0;
    nextMessageId += call.owed;
    return nextMessageId - call.owed;
  }

  /** Takes in what an interim or a final reply granted. */
  void settle(PendingRequest call, int granted) {
    owed -= call.owed;
    owedBehindCreates -= call.behindCreate ? call.owed : 0;
    call.owed = 0;
    available = Math.min(available + granted, Integer.MAX_VALUE / 2);
  }

  private int window() {
    return available + owed;
  }
}
