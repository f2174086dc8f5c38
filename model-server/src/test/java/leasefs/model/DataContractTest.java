package leasefs.model;

import static leasefs.redirector.wire.HandleId.PREVIOUS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import leasefs.fixtures.Eventually;
import leasefs.redirector.Space;
import leasefs.redirector.wire.Create.Access;
import leasefs.redirector.wire.Create.Disposition;
import leasefs.redirector.wire.FileInfo;
import leasefs.redirector.wire.HandleId;
import leasefs.redirector.wire.Request;
import leasefs.redirector.wire.Requests;
import org.junit.jupiter.api.Test;

class DataContractTest extends Contract {
  @Test
  void aFileGrowsWithZerosAndEndsWhereItIsCut() {
    HandleId handle = a.handle(writer("f"));
    a.ask(Requests.setSize(handle, 2));
    a.write(handle, 4, "x");
    a.ask(Requests.setSize(handle, 6));
    assertThat(a.read(handle, 0, 100)).isEqualTo("co\0\0x\0");
    assertThat(a.read(handle, 6, 1)).isEmpty();
    assertThat(a.ask(Requests.close(handle)).size()).isEqualTo(6);
  }

  @Test
  void zeroingKeepsTheSize() {
    HandleId handle = a.handle(writer("f"));
    a.ask(Requests.setSparse(handle));
    a.ask(Requests.zero(handle, 4, 100));
    assertThat(server.read(path("f"))).isEqualTo("cont\0\0\0");
  }

  @Test
  void theServerCopiesOnlyWhatTheSourceHolds() {
    byte[] key = a.ask(Requests.resumeKey(a.handle(of("f", Access.READ))));
    HandleId target = a.handle(writer("g").disposition(Disposition.CREATE));
    assertThat(a.ask(Requests.copy(target, key, 3, 1, 4))).isEqualTo(4);
    assertThat(a.status(Requests.copy(target, key, 3, 0, 5))).isEqualTo("INVALID_VIEW_SIZE");
    assertThat(a.status(Requests.copy(target, new byte[key.length], 0, 0, 1)))
        .isEqualTo("OBJECT_NAME_NOT_FOUND");
    assertThat(server.read(path("g"))).isEqualTo("\0tent");
  }

  @Test
  void extendedAttributesIgnoreCaseAndGoWithAnEmptyValue() {
    HandleId handle = a.handle(writer("f"));
    a.ask(Requests.setAttribute(handle, "Key", new byte[] {1}));
    a.ask(Requests.setAttribute(handle, "KEY", new byte[] {2}));
    Map<String, byte[]> found = a.ask(Requests.attributes(handle));
    assertThat(found).containsOnlyKeys("Key");
    assertThat(found.get("Key")).containsExactly(2);
    a.ask(Requests.setAttribute(handle, "key", new byte[0]));
    assertThat(a.ask(Requests.attributes(handle))).isEmpty();
  }

  @Test
  void theVolumeTellsItsSpace() {
    Space space = a.with(of("", Access.ATTRIBUTES), Requests.space(PREVIOUS));
    assertThat(space.free()).isPositive().isLessThanOrEqualTo(space.total());
  }

  @Test
  void aTimeSetThroughAHandleOutlastsItsWrites() {
    HandleId handle = a.handle(writer("f"));
    a.ask(settingTime(handle, PAST));
    a.write(handle, 0, "x");
    a.ask(Requests.setSize(handle, 1));
    assertThat(stat("f").modified()).isEqualTo(PAST);
    assertThat(a.ask(Requests.close(handle)).modified()).isEqualTo(PAST);
    assertThat(stat("f").modified()).isEqualTo(PAST);
  }

  @Test
  void aSetTimeHidesAnotherClientsWritesUntilThatOneCloses() {
    a.ask(settingTime(a.handle(writer("f")), PAST));
    HandleId other = b.handle(writer("f"));
    b.write(other, 0, "x");
    b.ask(Requests.setSize(other, 1));
    b.write(other, 0, "y");
    assertThat(stat("f").modified()).isEqualTo(PAST);
    b.close(other);
    assertThat(stat("f").modified()).isGreaterThan(PAST);
  }

  @Test
  void aWriteMovesTheTimeLateAndANewSizeAtOnce() {
    server.setModified(path("f"), PAST);
    HandleId handle = a.handle(writer("f"));
    Request<FileInfo> afterWrite = Requests.info(PREVIOUS);
    a.chain(RawClient.writing(handle, 0, "x"), afterWrite);
    assertThat(RawClient.result(afterWrite).modified()).isEqualTo(PAST);
    a.ask(Requests.setSize(handle, 1));
    assertThat(stat("f").modified()).isGreaterThan(PAST);
  }

  @Test
  void aWriteShowsInTheTimeWithoutAClose() {
    server.setModified(path("f"), PAST);
    a.write(a.handle(writer("f")), 0, "x");
    Eventually.passes(() -> assertThat(stat("f").modified()).isGreaterThan(PAST));
  }

  @Test
  void aLocalWriteToAnOpenFileShowsInItsTime() {
    server.setModified(path("f"), PAST);
    HandleId held = a.handle(of("f", Access.READ));
    server.write(path("f"), "longer content");
    assertThat(stat("f").size()).isEqualTo(14);
    assertThat(List.of(stat("f").modified(), a.ask(Requests.info(held)).modified()))
        .containsOnly(PAST);
    a.close(held);
    assertThat(stat("f").modified()).isGreaterThan(PAST);
  }

  @Test
  void aCloseTellsTheTimeThatItLeaves() {
    server.setModified(path("f"), PAST);
    HandleId handle = a.handle(writer("f"));
    a.write(handle, 0, "x");

    assertThat(a.ask(Requests.close(handle)).modified()).isEqualTo(stat("f").modified());
  }

  @Test
  void theChangeTimeIsTheWriteTime() {
    a.with(writer("f"), settingTime(PREVIOUS, PAST));
    assertThat(stat("f").changed()).isEqualTo(PAST);
  }

  @Test
  void theBirthTimeIsKeptOnlyForAClientsFile() {
    long born = stat("f").created();
    server.write(path("local"), "x");
    server.setModified(path("local"), PAST);
    server.setModified(path("f"), PAST);
    assertThat(stat("f").created()).isEqualTo(born);
    assertThat(stat("local").created()).isEqualTo(PAST);
  }

  @Test
  void aClientsWriteStoresAFakedBirthTime() {
    server.write(path("local"), "x");
    server.setModified(path("local"), PAST);
    int attributes = stat("local").dosAttributes();
    a.with(writer("local"), RawClient.writing(PREVIOUS, 0, "y"));
    assertThat(List.of(attributes, stat("local").dosAttributes())).containsExactly(0x80, 0x20);
    assertThat(stat("local").created()).isEqualTo(PAST);
  }

  @Test
  void aNewEntryMovesItsFoldersTime() {
    server.setModified(path(""), PAST);
    make("g");
    assertThat(stat("").modified()).isGreaterThan(PAST);
  }
}
