package leasefs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import leasefs.redirector.Printable;

/** The setuid helper through which ordinary users mount and unmount. */
final class Fusermount {
  private static final int PATIENCE_SECONDS = 60;

  private Fusermount() {}

  static Path locate() throws IOException {
    for (String folder :
        ("/usr/bin:/bin:" + System.getenv().getOrDefault("PATH", "")).split(":", -1)) {
      if (folder.startsWith("/") && new File(folder, "fusermount3").canExecute()) {
        return Path.of(folder, "fusermount3");
      }
    }
    throw new IOException("fusermount3 is missing: install the package fuse3");
  }

  static void unmount(MountFolder point, boolean lazy) throws IOException {
    // Java would pass an argument through the locale's charset; xargs passes the bytes.
    ProcessBuilder command =
        new ProcessBuilder("xargs", "-0", locate().toString(), lazy ? "-uz" : "-u", "--")
            .directory(new File("/"))
            .redirectErrorStream(true);
    command.environment().put("LC_ALL", "C");
    Process process = command.start();
    try (OutputStream input = process.getOutputStream()) {
      input.write(point.bytes());
    }
    await(process, point);
    String said = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
    if (process.exitValue() != 0) {
      throw new IOException(
          said.endsWith("Device or resource busy")
              ? point + " is busy: close its files and leave its folders, or unmount lazily"
              : "cannot unmount " + point + ": " + Printable.of(said));
    }
  }

  private static void await(Process process, MountFolder point) throws IOException {
    try {
      if (process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
        return;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly();
    throw new IOException("fusermount3 did not finish unmounting " + point + ": unmount lazily");
  }
}
