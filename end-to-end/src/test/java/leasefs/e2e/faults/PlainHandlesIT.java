package leasefs.e2e.faults;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Fault;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Trap;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;

/** Outages on a server that keeps nothing for us. */
final class PlainHandlesIT {
  private static final String[] SETTINGS = {"durable handles = no"};

  @Nested
  final class Conflicts extends ConflictChecks {
    Conflicts() {
      super(SETTINGS);
    }
  }

  @Nested
  final class LostReplies extends LostReplyChecks {
    LostReplies() {
      super(SETTINGS);
    }
  }

  @Nested
  final class Outages extends OutageChecks {
    Outages() {
      super(SETTINGS);
    }

    /** Nothing but the waiting call then needs the new handle, and it cannot be parked. */
    @Test
    void aCallThatOutlastsItsFilesLastCloseEnds() {
      rig.other().put(name, "text");
      try (Mount uncached = rig.mount("cache=none", "hard");
          User reader = new User(uncached);
          User asker = new User(uncached)) {
        reader.must("(f := open('" + name + "', O_RDONLY))");
        asker.must("(path := open('" + name + "', O_PATH))");
        rig.relay().refuse();
        Trap trap = rig.relay().before(Relay.request(MessageKind.QUERY_INFO), Fault.CUT);
        asker.begin("b'%d' % fstat(path).st_size");
        trap.await();
        reader.must("close(f)");
        rig.relay().restore();
        assertThat(asker.result()).isEqualTo("4");
      }
    }
  }
}
