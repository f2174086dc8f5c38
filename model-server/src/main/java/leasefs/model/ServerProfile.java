package leasefs.model;

import static leasefs.model.ServerSwitch.*;

import java.time.Duration;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/**
 * One kind of server.
 *
 * @param maxHandles the most opens of one session
 * @param maxCredits the most credits that one connection holds
 * @param maxPayload the most bytes in one read, write or query
 * @param breakTimeout how long a break waits for its acknowledgement
 * @param durableTimeout how long a disconnected open waits, unless the client names a time
 * @param timeStep the step of the clock that stamps files; times that a client sets are exact
 */
public record ServerProfile(
    Set<ServerSwitch> switches,
    int maxHandles,
    int maxCredits,
    int maxPayload,
    Duration breakTimeout,
    Duration durableTimeout,
    Duration timeStep) {

  /** A server that follows [MS-SMB2] and [MS-FSA], with every feature on. */
  public static final ServerProfile SPECIFICATION =
      new ServerProfile(
          EnumSet.of(
              LEASES,
              DIRECTORY_LEASES,
              OPLOCKS,
              DURABLE_HANDLES,
              NOTIFICATIONS,
              NAMING_BREAKS_HANDLE_CACHING,
              LOCAL_CHANGES_BREAK_LEASES),
          /* maxHandles= */ 16_384,
          /* maxCredits= */ 8192,
          /* maxPayload= */ 8 << 20,
          /* breakTimeout= */ Duration.ofSeconds(35),
          /* durableTimeout= */ Duration.ofSeconds(60),
          /* timeStep= */ Duration.ofNanos(100));

  /** Samba 4.17 with its default settings, on ext4. */
  public static final ServerProfile SAMBA =
      SPECIFICATION
          .without(DIRECTORY_LEASES, NAMING_BREAKS_HANDLE_CACHING, LOCAL_CHANGES_BREAK_LEASES)
          .with(
              REUSES_FILE_IDS,
              FAKES_BIRTH_TIME,
              REPEATS_NOTICES,
              MISSES_DEEP_CHANGES,
              CONTINUES_COMPOUNDS,
              ONLY_CREATE_WAITS_IN_COMPOUND,
              DELAYS_WRITE_TIME,
              CHANGE_TIME_IS_WRITE_TIME,
              CACHING_SKIPS_LOCK_CHECKS,
              POSIX_RENAME,
              FRAGILE_DURABLE_HANDLES,
              RECONNECT_HIDES_BREAK,
              ACTS_ON_STALE_PATHS,
              CREATE_IGNORES_DELETE_PENDING,
              PLAIN_OPENS_LIMIT_LEASES,
              ATTRIBUTE_OPENS_GET_ANY_LEASE,
              ZEROING_GOES_UNNOTICED,
              ADDS_MODIFIED_NOTICES)
          .withTimeStep(Duration.ofMillis(4));

  /** How Linux 6.12's ksmbd grants and breaks, with leases on. Its locks are not modelled. */
  public static final ServerProfile KSMBD =
      SPECIFICATION
          .without(
              DIRECTORY_LEASES,
              DURABLE_HANDLES,
              NOTIFICATIONS,
              NAMING_BREAKS_HANDLE_CACHING,
              LOCAL_CHANGES_BREAK_LEASES)
          .with(
              REUSES_FILE_IDS,
              CONTINUES_COMPOUNDS,
              CONFLICT_SPARES_READERS,
              ANY_CLOSE_ENDS_BREAK,
              NEWEST_OPEN_DECIDES,
              INHERITS_ONLY_FROM_CREATE)
          .withTimeStep(Duration.ofMillis(4));

  public ServerProfile {
    switches = Collections.unmodifiableSet(copy(switches));
  }

  public boolean has(ServerSwitch which) {
    return switches.contains(which);
  }

  public ServerProfile with(ServerSwitch... on) {
    Set<ServerSwitch> changed = copy(switches);
    changed.addAll(List.of(on));
    return withSwitches(changed);
  }

  public ServerProfile without(ServerSwitch... off) {
    Set<ServerSwitch> changed = copy(switches);
    changed.removeAll(List.of(off));
    return withSwitches(changed);
  }

  public ServerProfile withLimits(int handles, int credits, int payload) {
    return new ServerProfile(
        switches, handles, credits, payload, breakTimeout, durableTimeout, timeStep);
  }

  public ServerProfile withTimeouts(Duration ofBreak, Duration ofDurable) {
    return new ServerProfile(
        switches, maxHandles, maxCredits, maxPayload, ofBreak, ofDurable, timeStep);
  }

  public ServerProfile withTimeStep(Duration step) {
    return new ServerProfile(
        switches, maxHandles, maxCredits, maxPayload, breakTimeout, durableTimeout, step);
  }

  private ServerProfile withSwitches(Set<ServerSwitch> changed) {
    return new ServerProfile(
        changed, maxHandles, maxCredits, maxPayload, breakTimeout, durableTimeout, timeStep);
  }

  private static Set<ServerSwitch> copy(Set<ServerSwitch> switches) {
    Set<ServerSwitch> copy = EnumSet.noneOf(ServerSwitch.class);
    copy.addAll(switches);
    return copy;
  }
}
