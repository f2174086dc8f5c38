package leasefs.e2e.faults;

import leasefs.fixtures.Eventually;
import leasefs.fixtures.Fault;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Rig;

/** The ways to lose the server, and to get it back. */
enum OutageKind {
  CUT(Fault.CUT),
  BLACK_HOLE(Fault.BLACK_HOLE),
  HALF_OPEN(Fault.HALF_OPEN),
  KILLED_SERVER(Fault.CUT);

  /** Short, so that a black hole is soon noticed, but enough for a login on a busy machine. */
  static final String TIMEOUT = "timeout=4";

  /** Waits out any outage, and never refreshes a name or an attribute just because it is old. */
  static final String PATIENT = "hard,dirtimeo=3600,actimeo=3600";

  final Fault fault;

  OutageKind(Fault fault) {
    this.fault = fault;
  }

  /** Keeps every mount from the server until the relay is restored. */
  void begin(Rig rig) {
    rig.relay().refuse();
    rig.relay().inject(fault);
    if (this == KILLED_SERVER) {
      rig.server().restart();
    }
  }

  /** Begins with the bytes of these writes in the cache, and none of them on the server. */
  void beginWithUnsent(Rig rig, User user, String writes) {
    rig.relay().refuse();
    rig.relay().before(Relay.request(MessageKind.WRITE), fault);
    user.must(writes);
    begin(rig);
  }

  /** Mends the link, and returns once the mount talks to the server again. */
  static void end(Rig rig, Mount mount) {
    rig.relay().restore();
    Eventually.until(
        "the mount is connected",
        () -> Program.of("stat", "--file-system", mount.path()).run().exit() == 0);
  }
}
