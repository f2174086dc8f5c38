package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import leasefs.redirector.wire.Change;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NotifyContractTest extends Contract {
  private HandleId watched;

  @ParameterizedTest
  @CsvSource({
    "create, ADDED d/new",
    "delete, REMOVED d/x",
    "rename, RENAMED_FROM d/x; RENAMED_TO d/y; MODIFIED d/y",
    "move, REMOVED d/x; ADDED e/x; MODIFIED e/x",
    "replace, RENAMED_FROM d/x; RENAMED_TO d/z; MODIFIED d/z",
    "truncate, MODIFIED d/x",
    "overwrite, MODIFIED d/x",
    "set time, MODIFIED d/x",
    "set attribute, MODIFIED d/x",
    "set EA, ''",
    "write, ''",
    "write and close, ''",
    "link, ''",
    "local write, ''",
    "local create, ''"
  })
  void aRecursiveWatchHearsOnlySomeChangesInASubfolder(String act, String notices) {
    List.of("d", "e").forEach(this::makeFolder);
    List.of("d/x", "d/z").forEach(this::make);
    watchForCertain(true);
    act(act, "d/");
    assertThat(String.join("; ", heard("d/end"))).isEqualTo(notices);
  }

  @ParameterizedTest
  @CsvSource({
    "create, ADDED new; MODIFIED new",
    "delete, REMOVED x",
    "rename, RENAMED_FROM x; RENAMED_TO y; MODIFIED y",
    "replace, RENAMED_FROM x; RENAMED_TO z; MODIFIED z",
    "truncate, MODIFIED x",
    "set time, MODIFIED x",
    "write, MODIFIED x",
    "link, ADDED y",
    "local write, MODIFIED x",
    "local create, ADDED new; MODIFIED new"
  })
  void aWatchHearsEveryChangeInTheFolderItself(String act, String notices) {
    makeFolder("d");
    List.of("x", "z").forEach(this::make);
    watchForCertain(true);
    act(act, "");
    // Samba hears of these both from its kernel and from itself, in no fixed order.
    assertThat(heard("d/end")).containsOnly(notices.split("; ", -1));
  }

  @Test
  void aWatchThatIsNotRecursiveHearsNothingFromBelow() {
    makeFolder("d");
    watchForCertain(false);
    make("d/x");
    assertThat(heard("end")).isEmpty();
  }

  @Test
  void withTwoWatchersARemovalIsToldTwice() {
    watch(true);
    assertThat(b.waits(b.start(Requests.watch(b.handle(of("", Access.READ)), true)))).isTrue();
    awaitNotices();
    assertThat(a.ask(Requests.watch(watched, true))).hasSize(1);
    Request<List<Change>> first = a.start(Requests.watch(watched, true));
    assertThat(a.waits(first)).isTrue();
    delete(b, "f");
    Change removed = new Change(Change.Action.REMOVED, "f");
    assertThat(RawClient.result(first)).containsExactly(removed);
    assertThat(a.ask(Requests.watch(watched, true))).containsExactly(removed);
  }

  @Test
  void changesThatDoNotFitTheReplyAreToldAsAnOverflow() {
    String deep = String.join("/", "d".repeat(250), "e".repeat(250), "f".repeat(250));
    List.of(deep.substring(0, 250), deep.substring(0, 501), deep).forEach(this::makeFolder);
    watch(true);
    for (int i = 0; i < 60; i++) {
      makeFolder(deep + "/" + i);
    }
    awaitNotices();
    assertThat(a.ask(Requests.watch(watched, true))).isEmpty();
  }

  @Test
  void aWatchEndsWithItsHandle() {
    watch(true);
    Request<List<Change>> waiting = a.start(Requests.watch(watched, true));
    a.close(watched);
    assertThat(RawClient.outcome(waiting)).isEqualTo("NOTIFY_CLEANUP");
  }

  @Test
  void aFileCannotBeWatched() {
    assertThat(a.status(Requests.watch(a.handle(writer("f")), false)))
        .isEqualTo("INVALID_PARAMETER");
  }

  private void act(String act, String in) {
    String file = in + "x";
    switch (act) {
      case "create" -> b.open(writer(in + "new").disposition(Disposition.CREATE));
      case "delete" -> delete(b, file);
      case "rename" -> rename(b, file, in + "y", false);
      case "move" -> rename(b, file, "e/x", false);
      case "replace" -> rename(b, file, in + "z", true);
      case "truncate" -> b.with(writer(file), Requests.setSize(PREVIOUS, 1));
      case "overwrite" -> b.open(writer(file).disposition(Disposition.OVERWRITE));
      case "set time" -> b.with(writer(file), settingTime(PREVIOUS, PAST));
      case "set attribute" ->
          b.with(writer(file), Requests.setBasic(PREVIOUS, null, null, null, 1));
      case "set EA" -> b.with(writer(file), Requests.setAttribute(PREVIOUS, "k", new byte[1]));
      case "write" -> b.write(b.handle(writer(file)), 0, "x");
      case "write and close" -> b.with(writer(file), RawClient.writing(PREVIOUS, 0, "x"));
      case "link" -> b.with(writer(file), Requests.link(PREVIOUS, path(in + "y")));
      case "local write" -> server.write(path(file), "x");
      case "local create" -> server.write(path(in + "new"), "x");
      default -> throw new IllegalArgumentException(act);
    }
  }

  /**
   * Samba starts a watch in another process, and never tells of a change in the watched folder
   * itself that gets ahead of that. A change in a subfolder queues behind the start.
   */
  private void watchForCertain(boolean recursive) {
    watch(recursive);
    awaitNotices();
  }

  /** Leaves a watch that collects changes, with no request waiting. */
  private void watch(boolean recursive) {
    List.of("marks", "marks/below").forEach(this::makeFolder);
    watched = a.handle(of("", Access.READ));
    Request<List<Change>> first = a.start(Requests.watch(watched, recursive));
    assertThat(a.waits(first)).isTrue();
    a.connection.cancel(first);
    assertThat(RawClient.outcome(first)).isEqualTo("CANCELLED");
  }

  /** Once a later change has reached another watch of the same client, so have all before it. */
  private void awaitNotices() {
    HandleId marks = a.handle(of("marks", Access.READ));
    Request<List<Change>> mark = a.start(Requests.watch(marks, true));
    a.ask(Requests.echo());
    makeFolder("marks/below/end");
    while (!RawClient.result(mark).contains(new Change(Change.Action.ADDED, "below/end"))) {
      mark = a.start(Requests.watch(marks, true));
    }
  }

  /** The notices so far. Samba has two ways to hear of a change, so a last one goes down each. */
  private List<String> heard(String marker) {
    makeFolder(marker);
    server.write(path("local end"), "");
    List<String> heard = new ArrayList<>();
    while (!heard.containsAll(List.of("ADDED " + marker, "ADDED local end"))) {
      a.ask(Requests.watch(watched, true)).forEach(c -> heard.add(c.action() + " " + c.path()));
    }
    return heard.stream().filter(notice -> !notice.endsWith("end")).toList();
  }
}
