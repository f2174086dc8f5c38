package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import leasefs.fixtures.Samba;
import leasefs.redirector.Rights;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Samba grants directory leases from version 4.22 on. */
class FolderLeaseContractTest extends Contract {
  @Override
  String kind() {
    return "directory leases";
  }

  @Override
  ServerProfile profile() {
    return ServerProfile.SAMBA
        .with(ServerSwitch.DIRECTORY_LEASES, ServerSwitch.NAMING_BREAKS_HANDLE_CACHING)
        .without(ServerSwitch.ONLY_CREATE_WAITS_IN_COMPOUND);
  }

  @Override
  Samba.Builder samba() {
    return Samba.builder().directoryLeases();
  }

  @Test
  void aFolderIsGrantedAllButWriteCaching() {
    b.open(of("", Access.READ).folder());
    assertThat(a.open(folder().lease(KEY, Rights.RWH, 0)).rights()).isEqualTo(Rights.RH);
  }

  @ParameterizedTest
  @CsvSource({
    "stat, ''",
    "list, ''",
    "create, none",
    "create under the key, ''",
    "create below, ''",
    "delete, none",
    "rename, none",
    "link, none",
    "set time, none",
    "truncate, none",
    "write, ''",
    "write and close, none",
    "local create, ''"
  })
  void aChangeToAnEntryBreaksTheLeaseWithoutWaiting(String act, String left) {
    makeFolder("d");
    a.open(folder().lease(KEY, Rights.RH, 0));
    Create create = writer("new").disposition(Disposition.CREATE);
    switch (act) {
      case "stat" -> stat("f");
      case "list" -> b.with(folder(), Requests.list(PREVIOUS, null, 0));
      case "create" -> b.open(create);
      case "create under the key" -> a.open(create.lease(OTHER_KEY, Rights.R, 0).parentLease(KEY));
      case "create below" -> make("d/x");
      case "delete" -> delete(b, "f");
      case "rename" -> rename(b, "f", "g", false);
      case "link" -> b.with(writer("f"), Requests.link(PREVIOUS, path("g")));
      case "set time" -> b.with(writer("f"), settingTime(PREVIOUS, PAST));
      case "truncate" -> b.ask(Requests.setSize(b.handle(writer("f")), 1));
      case "write" -> b.write(b.handle(writer("f")), 0, "x");
      case "write and close" -> b.with(writer("f"), RawClient.writing(PREVIOUS, 0, "x"));
      default -> server.write(path("new"), "x");
    }
    assertThat(String.join(" ", a.breaks().stream().map(sent -> sent.to().toString()).toList()))
        .isEqualTo(left);
  }

  @ParameterizedTest
  @CsvSource({"own, ''", "another's, none"})
  void aLastCloseUnderTheKeySparesTheLeaseOnlyForItsOwnDelete(String whose, String left) {
    a.open(folder().lease(KEY, Rights.RH, 0));
    HandleId last = a.handle(of("f", Access.DELETE).lease(OTHER_KEY, Rights.R, 0).parentLease(KEY));
    if (whose.equals("own")) {
      a.ask(Requests.setDeletePending(last, true));
    } else {
      delete(b, "f");
    }
    a.close(last);
    assertThat(
            String.join(
                " ",
                a.breaks().stream()
                    .filter(sent -> sent.key().equals(KEY))
                    .map(sent -> sent.to().toString())
                    .toList()))
        .isEqualTo(left);
  }

  @ParameterizedTest
  @ValueSource(strings = {"delete", "rename", "rename over", "rename the folder"})
  void aChangeOfNameWaitsForHandleCachingToEnd(String act) {
    makeFolder("d");
    make("d/x");
    HandleId held = a.handle(leased("d/x", Rights.RH));
    String name = act.equals("rename over") ? "f" : act.endsWith("folder") ? "d" : "d/x";

    Request<Boolean> change =
        act.equals("delete")
            ? Requests.setDeletePending(PREVIOUS, true)
            : Requests.rename(PREVIOUS, path(name.equals("f") ? "d/x" : "new"), true);
    b.connection.send(Requests.create(of(name, Access.DELETE)), change, Requests.close(PREVIOUS));
    assertThat(a.nextBreak().to()).isEqualTo(Rights.R);
    assertThat(b.waits(change)).isTrue();
    a.close(held);
    assertThat(RawClient.outcome(change)).isEqualTo("SUCCESS");
  }

  private Create folder() {
    return of("", Access.READ).folder();
  }
}
