package leasefs.tools.demo;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Message;
import leasefs.fixtures.OtherClient;
import leasefs.fixtures.Program;
import leasefs.fixtures.Relay;
import leasefs.fixtures.Running;
import leasefs.fixtures.Samba;

/** Two clients take turns with a file, and the messages that keep both right are shown. */
record BreakStory(Samba samba, Relay relay, Path mount) {
  private static final String FILE = "note.txt";
  private static final String OURS = "written here, and not yet closed";
  private static final String THEIRS = "replaced by the second client";

  /** Writes, and holds the file open until its input ends. */
  private static final String WRITER =
      "open my $file, '>', shift or die $!; syswrite $file, shift; syswrite STDOUT, qq(\\n); <STDIN>";

  void tell() throws IOException {
    Path file = mount.resolve(FILE);
    try (OtherClient other = new OtherClient(samba)) {
      relay.reset();
      try (Running writer = Program.of("perl", "-e", WRITER, file, OURS).start()) {
        writer.readLine();
        System.out.println("\nA program writes " + FILE + " and keeps it open. On the wire:");
        showWire();
        show("smbclient asks for the file, and gets", other.smbclient("get " + FILE + " -"), OURS);
      }
      other.put(FILE, THEIRS);
      // The server lets a writer go ahead while the break is still on its way to us.
      Eventually.until("the mount shows the new text", () -> Files.readString(file).equals(THEIRS));
      show("A second client rewrites it, and the mount reads", Files.readString(file), THEIRS);
    }
  }

  private void show(String event, String text, String expected) {
    if (!text.equals(expected)) {
      throw new IllegalStateException(event + " the wrong bytes: " + text);
    }
    System.out.println(event + " \"" + text + "\":");
    showWire();
  }

  private void showWire() {
    for (Message message : relay.traffic().about(FILE).messages()) {
      if (message.request() || message.isBreak()) {
        System.out.println("    " + message);
      }
    }
    relay.reset();
  }
}
