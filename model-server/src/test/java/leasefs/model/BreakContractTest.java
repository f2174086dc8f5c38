package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import leasefs.fixtures.Eventually;
import leasefs.redirector.Rights;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.Create.Sharing;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.LeaseBreak;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What another client's act leaves of a lease whose holder shares everything. */
class BreakContractTest extends Contract {
  enum Act {
    STAT,
    LIST_PARENT,
    SET_TIMES,
    WRITE_ON_THE_SERVER,
    READ_EAS,
    OPEN_TO_READ,
    OPEN_TO_WRITE,
    WRITE,
    TRUNCATE,
    OVERWRITE,
    LOCK,
    ZERO,
    WRITE_NOTHING,
    SHARING_CONFLICT,
    RENAME,
    RENAME_UNDER_A_LEASE,
    DELETE,
    RENAME_OVER,
    RENAME_PARENT
  }

  /** A step marked {@code !} is one that the other client waits for. */
  @ParameterizedTest
  @CsvSource({
    "STAT, '', ''",
    "LIST_PARENT, '', ''",
    "SET_TIMES, '', ''",
    "WRITE_ON_THE_SERVER, '', ''",
    "READ_EAS, RH!, ''",
    "OPEN_TO_READ, RH!, ''",
    "OPEN_TO_WRITE, RH!, ''",
    "WRITE, RH! none, none",
    "TRUNCATE, RH! none, none",
    "OVERWRITE, none!, none",
    "LOCK, RH! none, none",
    "ZERO, RH!, ''",
    "WRITE_NOTHING, RH! none, none",
    "SHARING_CONFLICT, RW!, R!",
    "RENAME, RH!, ''",
    "RENAME_UNDER_A_LEASE, RH! R!, R!",
    "DELETE, RH!, ''",
    "RENAME_OVER, '', ''",
    "RENAME_PARENT, '', ''"
  })
  void anActBreaksALeaseInTheseSteps(Act act, String fromRwh, String fromRh) {
    assertThat(List.of(steps(act, Rights.RWH, fromRwh), steps(act, Rights.RH, fromRh)))
        .containsExactly(fromRwh, fromRh);
  }

  @Test
  void aHandleThatDeniesDeletingIsBrokenForARename() {
    HandleId held = a.handle(leased("f", Rights.RH).sharing(Sharing.NO_DELETE));
    Request<Boolean> rename = Requests.rename(PREVIOUS, path("g"), false);
    b.connection.send(Requests.create(of("f", Access.DELETE)), rename, Requests.close(PREVIOUS));
    assertThat(a.nextBreak().to()).isEqualTo(Rights.R);
    a.close(held);
    assertThat(RawClient.outcome(rename)).isEqualTo("SUCCESS");
  }

  @Test
  void aRenameInTheMiddleOfACompoundFailsIfItNeedsABreak() {
    a.open(leased("f", Rights.RH));
    Request<Boolean> rename = Requests.rename(PREVIOUS, path("g"), false);
    Create create = of("f", Access.DELETE).lease(KEY, Rights.R, 0);
    b.connection.send(Requests.create(create), rename, Requests.close(PREVIOUS));
    assertThat(RawClient.outcome(rename)).isEqualTo("INTERNAL_ERROR");
    assertThat(a.nextBreak().to()).isEqualTo(Rights.R);
    assertThat(lookUp("f")).isEqualTo("SUCCESS");
  }

  private String steps(Act act, Rights held, String expected) {
    String folder = held.toString();
    makeFolder(folder);
    make(folder + "/x");
    Opened opened = a.open(writer(folder + "/x").lease(UUID.randomUUID(), held, 0));
    assertThat(opened.rights()).isEqualTo(held);
    List<String> steps = new ArrayList<>();
    Request<Opened> open = Requests.create(opening(act, folder));
    follow(b.start(open), steps, expected);
    if (act == Act.SHARING_CONFLICT) {
      assertThat(RawClient.outcome(open)).isEqualTo("SHARING_VIOLATION");
    } else {
      Request<?> request = b.start(acting(act, folder, RawClient.result(open).handle()));
      follow(request, steps, expected);
      assertThat(RawClient.outcome(request)).isEqualTo("SUCCESS");
    }
    return String.join(" ", steps);
  }

  /**
   * Notes and answers breaks until the request has ended. One that should not hold it up is
   * answered only then, so that a slow request does not pass for one that waits.
   */
  private void follow(Request<?> request, List<String> steps, String expected) {
    Eventually.until(
        "the request ends",
        () -> {
          boolean ended = !b.waits(request);
          for (LeaseBreak broken : a.breaks()) {
            if (!expected.contains(broken.to() + "!")) {
              RawClient.outcome(request);
            }
            steps.add(broken.to() + (b.waits(request) ? "!" : ""));
            a.acknowledge(broken);
          }
          return ended;
        });
  }

  private Create opening(Act act, String folder) {
    String file = folder + "/x";
    return switch (act) {
      case STAT, WRITE_ON_THE_SERVER -> of(file, Access.ATTRIBUTES);
      case LIST_PARENT -> of(folder, Access.READ);
      case SET_TIMES -> of(file, Access.SET_ATTRIBUTES);
      case READ_EAS -> of(file, Access.READ_EA);
      case OPEN_TO_READ -> of(file, Access.READ);
      case OPEN_TO_WRITE, WRITE, TRUNCATE, LOCK, ZERO, WRITE_NOTHING -> writer(file);
      case OVERWRITE -> writer(file).disposition(Disposition.OVERWRITE);
      case SHARING_CONFLICT -> writer(file).sharing(Sharing.NONE);
      case RENAME, DELETE -> of(file, Access.DELETE);
      case RENAME_UNDER_A_LEASE -> of(file, Access.DELETE).lease(UUID.randomUUID(), Rights.R, 0);
      case RENAME_OVER -> of(folder + "/new", Access.DELETE).disposition(Disposition.CREATE);
      case RENAME_PARENT -> of(folder, Access.DELETE);
    };
  }

  private Request<?> acting(Act act, String folder, HandleId handle) {
    if (act == Act.WRITE_ON_THE_SERVER) {
      server.write(path(folder + "/x"), "local");
    }
    return switch (act) {
      case LIST_PARENT -> Requests.list(handle, null, 0);
      case SET_TIMES -> settingTime(handle, PAST);
      case WRITE -> RawClient.writing(handle, 0, "x");
      case WRITE_NOTHING -> RawClient.writing(handle, 0, "");
      case TRUNCATE -> Requests.setSize(handle, 1);
      case LOCK -> locking(handle, 0, 1, false);
      case ZERO -> Requests.zero(handle, 0, 1);
      case RENAME, RENAME_UNDER_A_LEASE, RENAME_PARENT ->
          Requests.rename(handle, path(folder + " renamed"), false);
      case DELETE -> Requests.setDeletePending(handle, true);
      case RENAME_OVER -> Requests.rename(handle, path(folder + "/x"), true);
      default -> Requests.info(handle);
    };
  }
}
