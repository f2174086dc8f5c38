package leasefs.e2e.caching;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import leasefs.fixtures.Message;
import leasefs.fixtures.MessageKind;
import leasefs.fixtures.Mount;
import leasefs.fixtures.OtherClient;
import leasefs.fixtures.Program;
import leasefs.fixtures.Rig;
import leasefs.fixtures.Running;
import leasefs.fixtures.Unchecked;

/**
 * A rig with one mount, shared by the tests of a class. Its files exist before the mount does, each
 * in a folder of its own, so that no late change notification or look-ahead disturbs a count.
 */
final class Stage implements AutoCloseable {
  static final String TEXT = "the first text\n";
  static final int ROUNDS = 200;

  private static final int FILES = 24;
  private static final int SHOWN = 10;
  private static final int TRIES_WHEN_ENCRYPTED = 5;

  final Rig rig;
  final Mount mount;
  final OtherClient other;
  private final String options;
  private final String name;
  private Mount second;
  private int used;

  Stage(String options, String... serverSettings) {
    this.options = "dirtimeo=3600," + options;
    name = (options + " " + String.join(", ", serverSettings)).strip();
    rig = Rig.start(serverSettings);
    other = rig.other();
    for (int i = 0; i < FILES; i++) {
      Path file = rig.onServer(nameOf(i));
      Unchecked.run(() -> Files.createDirectory(file.getParent()));
      Unchecked.run(() -> Files.writeString(file, TEXT));
    }
    mount = rig.mount(this.options);
  }

  /** The name of a file that holds {@link #TEXT} and that nobody has touched. */
  String newFile() {
    assertThat(used).as("files used").isLessThan(FILES);
    return nameOf(used++);
  }

  /** Like {@link #newFile}, but a program has read and closed it. */
  String parkedFile() throws IOException {
    String file = newFile();
    assertThat(read(file)).isEqualTo(TEXT);
    return file;
  }

  /** Another mount with the same options, through the same relay. */
  Mount secondMount() {
    if (second == null) {
      second = rig.mount(options);
    }
    return second;
  }

  String read(String file) throws IOException {
    return Files.readString(mount.path(file));
  }

  static String read(FileChannel file) throws IOException {
    ByteBuffer buffer = ByteBuffer.allocate(1024);
    file.read(buffer, 0);
    return UTF_8.decode(buffer.flip()).toString();
  }

  boolean isEncrypted() {
    return name.contains("seal") || name.contains("encrypt");
  }

  /** The requests for a file while a read is repeated, with any whose file cannot be told. */
  List<Message> requestsWhileRepeating(String file, String expected, Callable<String> read) {
    rig.relay().reset();
    for (int round = 0; round < ROUNDS; round++) {
      assertThat(Unchecked.get(read)).isEqualTo(expected);
    }
    return rig.relay()
        .traffic()
        .where(message -> message.file().equals(file) || message.command() == MessageKind.ENCRYPTED)
        .requests();
  }

  /** An encrypted frame may be an ECHO or a watch, so there one wholly silent pass is asked for. */
  void assertCached(String file, Callable<String> read) {
    List<Message> requests = requestsWhileRepeating(file, TEXT, read);
    for (int i = 1; i < TRIES_WHEN_ENCRYPTED && isEncrypted() && !requests.isEmpty(); i++) {
      requests = requestsWhileRepeating(file, TEXT, read);
    }
    assertThat(requests.stream().limit(SHOWN))
        .as("%d requests for %s", requests.size(), file)
        .isEmpty();
  }

  /**
   * Starts a program that writes to a file and keeps it open. This JVM will not do, since each
   * process that it starts closes a copy of its descriptors, and closing flushes.
   */
  Running writeWithoutClosing(String file, String text) {
    String script =
        """
        open(my $file, '>', $ARGV[0]) or die $!;
        syswrite($file, $ARGV[1]) or die $!;
        syswrite(STDOUT, "written\\n");
        <STDIN>;
        """;
    Running writer = Program.of("perl", "-e", script, mount.path(file), text).start();
    assertThat(writer.readLine()).isEqualTo("written");
    return writer;
  }

  @Override
  public void close() {
    rig.close();
  }

  @Override
  public String toString() {
    return name;
  }

  private static String nameOf(int index) {
    return "folder" + index + "/file";
  }
}
