package leasefs.fuse;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.ref.WeakReference;
import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import leasefs.fixtures.Eventually;
import leasefs.redirector.Errno;
import leasefs.redirector.Node;
import org.junit.jupiter.api.Test;

final class NameCacheTest extends MountedShare {
  @Test
  void aMissingNameIsCachedUntilItIsDropped() {
    python.expect("{os.path.exists('f') for _ in range(50)}", "{False}");
    assertThat(script.count("lookup f")).isEqualTo(1);
    share.file("f", "one");
    share.announce(share.root, "f");
    Eventually.passes(() -> python.expect("get('f')", "one"));
  }

  @Test
  void aDropWinsOverTheLookupThatItOvertook() {
    script.once(
        "lookup f",
        () -> {
          share.file("f", "one");
          share.announce(share.root, "f");
        });
    python.ask("os.path.exists('f')");
    Eventually.passes(() -> python.expect("get('f')", "one"));
  }

  @Test
  void attributesThatChangeDuringTheFirstLookupAreNotKept() {
    MemoryNode file = share.file("f", "one");
    script.once("lookup f", () -> change(file, "longer"));
    python.ask("os.stat('f')");
    python.expect("os.stat('f').st_size", 6);
  }

  @Test
  void attributesThatChangeAroundTheFirstLookupNeverStayStale() {
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 300; round++) {
      String stat = "os.stat('f" + round + "').st_size";
      MemoryNode file = share.file("f" + round, "one");
      python.process.send(stat);
      LockSupport.parkNanos(random.nextInt(200_000));
      change(file, "longer");
      python.process.readLine();
      Eventually.passes(() -> python.expect(stat, 6));
    }
  }

  @Test
  void aBlockedFolderHoldsUpNoOther() {
    MemoryNode blocked = share.add(share.root, "blocked", Node.Kind.FOLDER);
    script.hold("lookup slow");
    program().process.send("os.stat('blocked/slow')");
    script.awaitStep("lookup slow");
    share.announce(blocked, "slow");
    python.expect("get('f')", "ENOENT");
    share.file("f", "one");
    share.announce(share.root, "f");
    Eventually.passes(() -> python.expect("get('f')", "one"));
  }

  @Test
  void aWorkingFolderSurvivesADropUntilItIsReallyGone() {
    python.ask("os.mkdir('old'); os.rename('old', 'sub'); os.chdir('sub')");
    int lookups = script.count("lookup sub");
    share.announce(share.root, "sub");
    Eventually.until("the name is checked", () -> script.count("lookup sub") > lookups);
    python.expect("{os.getcwd() for _ in range(1000)}", "{'" + folder + "/sub'}");
    share.edit(share.root).remove("sub");
    share.announce(share.root, "sub");
    Eventually.passes(() -> python.expect("os.getcwd()", "ENOENT"));
  }

  @Test
  void aDropThatIsMeantForARemovedFolderSparesItsSuccessor() {
    python.ask("os.mkdir('sub')");
    share.edit(share.root).remove("sub");
    CountDownLatch answer = script.hold("lookup sub");
    share.announce(share.root, "sub");
    script.awaitStep("lookup sub");
    share.add(share.root, "sub", Node.Kind.FOLDER);
    python.expect("os.rmdir('sub'); os.mkdir('sub'); os.chdir('sub')", "None");
    int lookups = script.count("lookup sub");
    answer.countDown();
    Eventually.until("the successor is checked", () -> script.count("lookup sub") > lookups);
    python.expect("os.getcwd()", folder + "/sub");
  }

  @Test
  void aDropThatWaitsForAMkdirSparesTheNewFolder() {
    for (int round = 0; round < 50; round++) {
      String name = "sub" + round;
      script.once("lookup " + name, () -> share.announce(share.root, name));
      python.ask("os.mkdir('%s'); os.chdir('%s')".formatted(name, name));
      python.expect("{os.getcwd() for _ in range(1000)}", "{'" + folder + "/" + name + "'}");
      python.ask("os.chdir('..')");
    }
  }

  @Test
  void aDropSparesAFolderThatWasRenamedBackMeanwhile() {
    MemoryNode sub = share.add(share.root, "sub", Node.Kind.FOLDER);
    python.ask("os.chdir('sub')");
    share.edit(share.root).remove("sub");
    CountDownLatch answer = script.hold("lookup sub");
    share.announce(share.root, "sub");
    script.awaitStep("lookup sub");
    share.edit(share.root).put("sub", sub);
    python.expect("os.rename('../sub', '../away'); os.rename('../away', '../sub')", "None");
    answer.countDown();
    long until = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(300);
    while (System.nanoTime() < until) {
      python.expect("os.getcwd()", folder + "/sub");
    }
  }

  @Test
  void aRenameDoesNotCarryANameAwayFromItsDrop() {
    share.file("f", "former");
    script.once(
        "lookup g",
        () -> {
          share.file("f", "latest");
          share.announce(share.root, "f");
        });
    python.expect("os.rename('f', 'g')", "None");
    Eventually.passes(() -> python.expect("get('g')", "latest"));
  }

  @Test
  void aWorkingFolderThatComesBackIsFoundAgain() {
    MemoryNode sub = share.add(share.root, "sub", Node.Kind.FOLDER);
    String exists = "os.path.exists('" + folder + "/sub')";
    python.ask("os.chdir('sub')");
    share.edit(share.root).remove("sub");
    share.announce(share.root, "sub");
    Eventually.passes(() -> python.expect(exists, "False"));
    share.edit(share.root).put("sub", sub);
    share.announce(share.root, "sub");
    Eventually.passes(() -> python.expect(exists, "True"));
  }

  @Test
  void aStaleOpenLooksTheNameUpAgain() {
    share.file("f", "one");
    python.expect("get('f')", "one");
    share.file("f", "another");
    script.fail("open", Errno.ESTALE);
    python.expect("get('f')", "another");
  }

  @Test
  void aListingIsKeptForAsLongAsItsVersion() {
    share.file("a", "");
    python.expect("{tuple(os.listdir()) for _ in range(20)}", "{('a',)}");
    assertThat(script.count("list")).isEqualTo(1);
    share.file("b", "");
    python.expect("os.listdir()", "['a', 'b']");
  }

  @Test
  void aListingWithoutAVersionIsNeverKept() {
    share.root.listing = 0;
    python.expect("os.close(os.open('.', os.O_RDONLY)); os.listdir() + os.listdir()", "[]");
    assertThat(script.count("list")).isEqualTo(2);
  }

  @Test
  void aLongListingBringsItsAttributes() {
    IntStream.range(0, 20_000).forEach(i -> share.file("f" + i, "xy"));
    python.expect("sum(os.stat(name).st_size for name in os.listdir())", 40_000);
    assertThat(script.count("list")).isEqualTo(1);
    assertThat(script.count("lookup f19999") + script.count("attributes /f19999")).isZero();
  }

  /** The folder is too large for the C library to read at once. */
  @Test
  void aListingThatTheKernelLosesHalfwaySkipsNoName() {
    IntStream.range(0, 12_000).forEach(i -> share.file("f" + i, ""));
    python.expect("len(os.listdir())", 12_000);
    python.ask(
        "names = os.scandir(); [os.unlink(next(names)) for _ in range(500)]; len(os.listdir())");
    python.expect("[os.unlink(name) for name in names]; os.listdir()", "[]");
  }

  @Test
  void aNodeIsLetGoWhenTheKernelForgetsIt() {
    WeakReference<Node> node = new WeakReference<>(share.add(share.root, "sub", Node.Kind.FOLDER));
    python.expect("os.stat('sub'); os.listdir(); os.rmdir('sub'); os.listdir()", "[]");
    Eventually.until(
        "the node is collected",
        () -> {
          System.gc();
          return node.get() == null;
        });
  }

  private void change(MemoryNode file, String text) {
    synchronized (share) {
      file.fill(text);
      file.version.incrementAndGet();
    }
    share.listener.dropAttributes(file);
  }
}
