package leasefs.fuse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Program;

/** Mounts a {@link MemoryShare} on the only entry of a folder, until its input ends. */
final class Daemon {
  private Daemon() {}

  public static void main(String[] arguments) throws IOException {
    try (Stream<Path> entries = Files.list(Path.of(arguments[0]))) {
      MemoryShare share = new MemoryShare();
      share.file("f", "one\n");
      share.script.once("lookup stuck", () -> blockANotice(share));
      FuseMount mount =
          FuseMount.mount(
              share, entries.findFirst().orElseThrow(), MountedShare.options(false, false));
      System.out.println("mounted");
      System.in.readAllBytes();
      mount.unmount();
    } catch (IOException e) {
      System.out.println(e.getMessage());
    }
  }

  /** Never answers a lookup, and says so once a notice waits for it in the kernel. */
  private static void blockANotice(MemoryShare share) throws InterruptedException {
    share.announce(share.root, "stuck");
    String states = "cat /proc/" + ProcessHandle.current().pid() + "/task/*/stat";
    Eventually.until(
        "a notice waits", () -> Program.shell(states).run().out().contains("fuse-background) D"));
    System.out.println("blocked");
    new CountDownLatch(1).await();
  }
}
