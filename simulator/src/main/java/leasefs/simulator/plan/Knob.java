package leasefs.simulator.plan;

/** A setting of a history. Its plain value is the one that a plan need not state. */
public enum Knob {
  /** Decides the order of threads, the delays and the random numbers. */
  SEED(0),
  CLIENTS(2),
  /** The bytes in a cell, which is the unit of all offsets and sizes. A power of two. */
  CELL(16),
  /** A bit for each of {@link PlanMaker#INITIAL} that exists at the start. */
  FILES(0),

  SWITCH_EVERY(20),
  BY_PRIORITY(0),
  STALL_EVERY(0),
  LONGEST_STALL_US(1000),
  /** An index into {@link Plan#SLOW_THREADS}. */
  SLOW_THREADS(0),

  UP_US(200),
  DOWN_US(200),
  JITTER_US(0),
  /** How many bytes a socket takes before the server has read them. */
  SEND_BUFFER(1 << 30),
  /** Whether replies arrive in two pieces. */
  FRAGMENTS(0),
  /** The most that a client's wall clock is off. */
  SKEW_MS(0),

  /** A bit for each client that mounts with {@code close=lazy}. */
  LAZY(0),
  /** The ordinal of the first client's {@code oplock=}, and of the others'. */
  FIRST_OPLOCK(0),
  OTHER_OPLOCK(0),
  CACHE_KB(8192),
  MAXPARKED(4096),
  CLOSETIMEO_MS(600_000),
  ACTIMEO_MS(1000),
  DIRTIMEO_MS(10_000),
  HARD(0),
  TIMEOUT_S(60),
  /** The ordinal of the best dialect to offer. */
  DIALECT(4),
  /** Whether files named {@code a} are under {@code veto=}. */
  VETO(0),
  /** The longest that the kernel takes from a close to its release. */
  RELEASE_US(0),
  PAGE_CACHE(1),

  MAX_HANDLES(16_384),
  CREDITS(8192),
  PAYLOAD_KB(8192),
  TIME_STEP_US(4000),
  /** The longest pause of the server between the parts of a compound. */
  PART_US(0),
  /** The longest that a write waits at the server, while later requests overtake it. */
  WRITE_US(0);

  final long plain;

  Knob(long plain) {
    this.plain = plain;
  }
}
