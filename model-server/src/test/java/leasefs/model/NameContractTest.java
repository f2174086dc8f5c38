package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import leasefs.fixtures.Eventually;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.Create.Sharing;
import leasefs.redirector.wire.DirEntry;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Opened;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NameContractTest extends Contract {
  @Test
  void aDeletedNameStaysTakenUntilTheLastClose() {
    HandleId held = a.handle(writer("f"));
    assertThat(delete(b, "f")).isEqualTo("SUCCESS");
    assertThat(lookUp("f")).isEqualTo("DELETE_PENDING");
    assertThat(b.status(writer("f").disposition(Disposition.CREATE)))
        .isEqualTo("OBJECT_NAME_COLLISION");
    assertThat(b.status(writer("f").disposition(Disposition.OPEN_IF))).isEqualTo("DELETE_PENDING");
    assertThat(names("")).contains("f");
    assertThat(a.read(held, 0, 7)).isEqualTo("content");
    assertThat(a.ask(Requests.info(held)).links()).isZero();
    assertThat(a.ask(Requests.close(held)).size()).isEqualTo(7);
    assertThat(lookUp("f")).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void aDeleteCanBeTakenBack() {
    HandleId handle = a.handle(of("f", Access.DELETE));
    a.ask(Requests.setDeletePending(handle, true));
    a.ask(Requests.setDeletePending(handle, false));
    a.close(handle);
    assertThat(lookUp("f")).isEqualTo("SUCCESS");
  }

  @Test
  void deleteOnCloseIsPendingOnlyFromThatClose() {
    HandleId deleting = a.handle(writer("f").deleteOnClose());
    HandleId held = b.handle(writer("f"));
    a.close(deleting);
    assertThat(lookUp("f")).isEqualTo("DELETE_PENDING");
    b.close(held);
    assertThat(lookUp("f")).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void onlyAnEmptyFolderIsDeleted() {
    makeFolder("d");
    make("d/x");
    assertThat(delete(a, "d")).isEqualTo("DIRECTORY_NOT_EMPTY");
    assertThat(a.status(of("d", Access.DELETE).deleteOnClose())).isEqualTo("SUCCESS");
    assertThat(delete(a, "d/x")).isEqualTo("SUCCESS");
    assertThat(delete(a, "d")).isEqualTo("SUCCESS");
    assertThat(lookUp("d")).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void aNewEntrySavesAFolderThatIsToBeDeleted() {
    makeFolder("d");
    HandleId folder = a.handle(of("d", Access.DELETE));
    a.ask(Requests.setDeletePending(folder, true));
    assertThat(
            List.of(
                b.status(writer("d/x").disposition(Disposition.CREATE)),
                a.status(Requests.close(folder)),
                lookUp("d")))
        .containsExactly("SUCCESS", "DIRECTORY_NOT_EMPTY", "SUCCESS");
  }

  @Test
  void aRenameKeepsTheIdAndOpenHandles() {
    Opened held = a.open(writer("f"));
    makeFolder("d");
    assertThat(rename(b, "f", "d/g", false)).isEqualTo("SUCCESS");
    a.write(held.handle(), 0, "C");
    assertThat(stat("d/g").fileId()).isEqualTo(held.info().fileId()).isNotZero();
    assertThat(server.read(path("d/g"))).isEqualTo("Content");
    assertThat(lookUp("f")).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @ParameterizedTest
  @CsvSource({
    "f, g, false, OBJECT_NAME_COLLISION",
    "f, g, true, SUCCESS",
    "f, f, false, SUCCESS",
    "f, readonly, true, SUCCESS",
    "f, missing/x, false, OBJECT_PATH_NOT_FOUND",
    "f, empty, true, OBJECT_NAME_COLLISION",
    "full, g, true, OBJECT_NAME_COLLISION",
    "full, empty, true, SUCCESS",
    "empty, full, true, DIRECTORY_NOT_EMPTY",
    "full, full/below, false, SHARING_VIOLATION"
  })
  void theTargetDecidesARename(String from, String to, boolean replace, String status) {
    List.of("empty", "full").forEach(this::makeFolder);
    List.of("g", "readonly", "full/x").forEach(this::make);
    b.with(writer("readonly"), Requests.setBasic(PREVIOUS, null, null, null, 1));
    assertThat(rename(a, from, to, replace)).isEqualTo(status);
  }

  @Test
  void aRenameCanChangeOnlyTheCase() {
    assertThat(rename(a, "f", "F", false)).isEqualTo("SUCCESS");
    assertThat(names("")).containsExactlyInAnyOrder(".", "..", "F");
  }

  @Test
  void anOpenTargetStopsOnlyItsOwnClientsRename() {
    make("g");
    a.open(writer("f"));
    assertThat(List.of(rename(a, "g", "f", true), rename(b, "g", "f", true)))
        .containsExactly("ACCESS_DENIED", "SUCCESS");
  }

  @Test
  void anOpenBelowAFolderStopsOnlyItsOwnClientsRename() {
    makeFolder("d");
    make("d/x");
    HandleId held = a.handle(writer("d/x"));
    assertThat(List.of(rename(a, "d", "e", false), rename(b, "d", "e", false)))
        .containsExactly("ACCESS_DENIED", "SUCCESS");
    assertThat(a.read(held, 0, 7)).isEqualTo("content");
  }

  @Test
  void aHandleLosesItsNameWhenItsFolderIsRenamed() {
    makeFolder("d");
    make("d/x");
    HandleId held = a.handle(of("d/x", Access.DELETE));
    assertThat(rename(b, "d", "e", false)).isEqualTo("SUCCESS");
    assertThat(
            List.of(
                a.status(Requests.info(held)),
                a.status(Requests.rename(held, path("y"), false)),
                a.status(Requests.setDeletePending(held, true)),
                a.status(Requests.close(held)),
                lookUp("e/x")))
        .containsExactly(
            "SUCCESS", "OBJECT_NAME_NOT_FOUND", "SUCCESS", "OBJECT_NAME_NOT_FOUND", "SUCCESS");
  }

  @Test
  void aHandleOfAReplacedFileStillWritesToThatFile() {
    HandleId held = a.handle(writer("f"));
    server.write(path("g"), "new");
    server.rename(path("g"), path("f"));
    assertThat(
            List.of(
                a.status(RawClient.writing(held, 0, "C")),
                a.status(settingTime(held, PAST)),
                a.status(Requests.setSize(held, 4)),
                a.status(Requests.info(held)),
                a.read(held, 0, 7),
                a.status(Requests.close(held))))
        .containsExactly(
            "SUCCESS",
            "OBJECT_NAME_NOT_FOUND",
            "OBJECT_NAME_NOT_FOUND",
            "SUCCESS",
            "Content",
            "SUCCESS");
    assertThat(server.read(path("f"))).isEqualTo("new");
    assertThat(stat("f").modified()).isNotEqualTo(PAST);
  }

  @Test
  void aDeleteHitsTheFileThatHasTakenTheName() {
    HandleId held = a.handle(of("f", Access.DELETE));
    server.write(path("g"), "new");
    server.rename(path("g"), path("f"));
    a.chain(Requests.setDeletePending(held, true), Requests.close(PREVIOUS));
    assertThat(lookUp("f")).isEqualTo("OBJECT_NAME_NOT_FOUND");
  }

  @Test
  void aRenameMovesTheFileThatHasTakenTheName() {
    HandleId held = a.handle(writer("f"));
    server.write(path("g"), "new");
    assertThat(rename(b, "g", "f", true)).isEqualTo("SUCCESS");
    a.ask(Requests.rename(held, path("moved"), false));
    assertThat(server.read(path("moved"))).isEqualTo("new");
  }

  @Test
  void aFolderThatIsOpenForDeletingTakesNoRenameFromTheSameClient() {
    makeFolder("d");
    a.open(of("d", Access.DELETE));
    assertThat(List.of(rename(a, "f", "d/f", false), rename(b, "f", "d/f", false)))
        .containsExactly("SHARING_VIOLATION", "SUCCESS");
  }

  @Test
  void aRenameTakesBackAPendingDelete() {
    HandleId held = a.handle(of("f", Access.DELETE));
    a.ask(Requests.setDeletePending(held, true));
    assertThat(
            List.of(
                a.status(Requests.rename(held, path("g"), false)),
                a.status(Requests.close(held)),
                lookUp("f"),
                lookUp("g")))
        .containsExactly("SUCCESS", "SUCCESS", "OBJECT_NAME_NOT_FOUND", "SUCCESS");
  }

  @Test
  void aHardLinkIsTheSameFileUnderANameOfItsOwn() {
    a.with(writer("f"), Requests.link(PREVIOUS, path("g")));
    assertThat(stat("g").fileId()).isEqualTo(stat("f").fileId());
    assertThat(stat("g").links()).isEqualTo(2);
    assertThat(a.statusWith(writer("f"), Requests.link(PREVIOUS, path("g"))))
        .isEqualTo("OBJECT_NAME_COLLISION");
    a.open(writer("g"));
    assertThat(b.status(writer("f").sharing(Sharing.NONE))).isEqualTo("SHARING_VIOLATION");
    assertThat(delete(b, "f")).isEqualTo("SUCCESS");
    assertThat(lookUp("f")).isEqualTo("OBJECT_NAME_NOT_FOUND");
    assertThat(stat("g").links()).isEqualTo(1);
  }

  @Test
  void theIdOfADeletedFileIsUsedAgain() {
    Set<Long> seen = new HashSet<>();
    Eventually.until(
        "an id comes again",
        () -> {
          long id = stat("f").fileId();
          assertThat(delete(a, "f")).isEqualTo("SUCCESS");
          make("f");
          return !seen.add(id);
        });
  }

  @Test
  void aListingComesInPagesAndGivesEachNameOnce() {
    List<String> expected = new ArrayList<>(List.of(".", "..", "f"));
    for (int i = 0; i < 30; i++) {
      expected.add("file" + i);
      server.write(path("file" + i), "x");
    }
    assertThat(names("")).containsExactlyInAnyOrderElementsOf(expected);
  }

  @Test
  void aListingOfOneNameGivesItsTrueCaseAndItsFacts() {
    HandleId folder = a.handle(of("", Access.READ));
    assertThat(a.ask(Requests.list(folder, "missing", 0))).isEmpty();
    DirEntry entry = a.ask(Requests.list(folder, "F", 0)).get(0);
    assertThat(entry.name()).isEqualTo("f");
    assertThat(entry.info())
        .usingRecursiveComparison()
        .ignoringFields("links")
        .isEqualTo(stat("f"));
  }

  private List<String> names(String folder) {
    HandleId handle = a.handle(of(folder, Access.READ));
    List<String> names = new ArrayList<>();
    int before;
    do {
      before = names.size();
      a.ask(Requests.list(handle, null, 1024)).forEach(entry -> names.add(entry.name()));
    } while (names.size() > before);
    return names;
  }
}
