package leasefs.e2e.model;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Running;

/**
 * A seeded walk of two clients, in turns, compared with a {@link Model} at each step.
 *
 * <p>It allows for the two things that reach a client a moment late: another's change of names, and
 * another's write to a file that is already open here. All else must be right at once. A client
 * closes a file before the other removes or moves it, since SMB differs from POSIX there.
 */
final class Walk implements AutoCloseable {
  private static final int MAX_OFFSET = 300_000;
  private static final int MAX_LENGTH = 140_000;
  private static final long LOCK_BASE = 1L << 30;
  private static final int MAX_OPENS = 8;
  private static final List<String> MODES =
      List.of("r", "r", "r", "w", "w", "wc", "wc", "wct", "wcx", "wca");

  private final Model model = new Model();
  private final Random random;
  private final byte[] pool = new byte[2 * MAX_LENGTH];
  private final List<Running> clients = new ArrayList<>();
  private final Path truth;
  private final List<String> history = new ArrayList<>();
  private final Set<Integer> behind = new HashSet<>();
  private int client;
  private int opened;

  /** {@code views} show the folder {@code truth}, which is empty. */
  Walk(long seed, List<Path> views, Path truth, Path scratch) throws IOException {
    this.truth = truth;
    random = new Random(seed);
    random.nextBytes(pool);
    Path poolFile = Files.write(scratch.resolve("pool"), pool);
    views.forEach(view -> clients.add(PythonPrograms.python("client.py", view, poolFile).start()));
  }

  void run(int steps) throws IOException {
    for (int step = 0; step < steps; step++) {
      if (random.nextInt(6) == 0) {
        changeTurns();
      }
      List<Model.Open> own = model.opens.stream().filter(open -> open.client() == client).toList();
      int kind = random.nextInt(20);
      if (kind < 3) {
        changeNames();
      } else if (own.isEmpty() || (kind < 7 && own.size() < MAX_OPENS / 2)) {
        open();
      } else {
        use(pick(own));
      }
    }
    List.copyOf(model.opens).forEach(this::close);
    changeTurns();
    for (Map.Entry<String, Model.File> file : model.files.entrySet()) {
      Path stored = truth.resolve(file.getKey());
      Eventually.passes(() -> assertThat(stored).hasBinaryContent(file.getValue().bytes));
    }
  }

  private void changeTurns() throws IOException {
    List<String> tree = new ArrayList<>();
    for (String path : model.paths()) {
      tree.add(path + "=" + Files.getAttribute(truth.resolve(path), "unix:ino"));
    }
    Runnable check =
        () -> {
          String seen = clients.get(client).ask("tree");
          assertThat(seen.isEmpty() ? List.of() : List.of(seen.split(",")))
              .as(this::story)
              .containsExactlyInAnyOrderElementsOf(tree);
        };
    check.run();
    client = 1 - client;
    Eventually.passes(check::run);
  }

  private void open() {
    String path = anyFile();
    String mode = pick(MODES);
    String expected = model.open(++opened, client, path, mode);
    expect(expected, "open", opened, path, mode);
    if (expected.equals(Model.OK) && mode.contains("t")) {
      changed(model.files.get(path));
    }
  }

  private void use(Model.Open open) {
    int number = open.number();
    if (behind.remove(number)) {
      String whole = model.read(open, 0, open.file().bytes.length + 1);
      Eventually.passes(() -> expect(whole, "read", number, 0, open.file().bytes.length + 1));
    }
    int offset = random.nextInt(random.nextBoolean() ? MAX_OFFSET : open.file().bytes.length + 1);
    int length = 1 + random.nextInt(random.nextBoolean() ? MAX_LENGTH : 3000);
    int kind = random.nextInt(open.writes() ? 20 : 12);
    switch (kind) {
      case 0, 1, 2 -> close(open);
      case 3 -> expect(String.valueOf(open.file().bytes.length), "size", number);
      case 4, 5 -> expect(Model.OK, "forget", number);
      case 6 ->
          lock(
              open,
              random.nextInt(open.writes() ? 3 : 2),
              random.nextInt(5),
              1 + random.nextInt(4));
      case 7, 8, 9, 10, 11 ->
          expect(model.read(open, offset, length), "read", number, offset, length);
      case 12 -> expect(Model.OK, "fsync", number);
      case 13 -> expect(model.truncate(open, offset), "truncate", number, offset);
      default -> {
        int start = random.nextInt(MAX_LENGTH);
        byte[] data = Arrays.copyOfRange(pool, start, start + length);
        expect(model.write(open, offset, data), "write", number, offset, start, length);
      }
    }
    if (kind >= 13) {
      changed(open.file());
    }
  }

  private void lock(Model.Open open, int kind, int start, int length) {
    String expected = model.lock(open, kind, start, length);
    expectOf(open.client(), expected, "lock", open.number(), kind, LOCK_BASE + start, length);
  }

  /** The kernel releases an open's locks only after close has returned, so they go first. */
  private void close(Model.Open open) {
    if (Arrays.stream(open.locks()).anyMatch(kind -> kind > 0)) {
      lock(open, 0, 0, Model.LOCK_BYTES);
    }
    model.opens.removeIf(other -> other.number() == open.number());
    expectOf(open.client(), Model.OK, "close", open.number());
  }

  private void changed(Model.File file) {
    elsewhere(file).forEach(open -> behind.add(open.number()));
  }

  private void changeNames() {
    String from = anyFile();
    String to = anyFile();
    String folder = anyFolder();
    String newFolder = anyFolder();
    switch (random.nextInt(10)) {
      case 0, 1 -> expect(model.mkdir(folder), "mkdir", folder);
      case 2 -> expect(model.rmdir(folder), "rmdir", folder);
      case 3, 4 -> expect(model.link(from, to), "link", from, to);
      case 5 -> {
        closeElsewhere(List.of(from));
        expect(model.unlink(from), "unlink", from);
      }
      case 6 -> {
        closeElsewhere(model.below(folder));
        expect(model.renameFolder(folder, newFolder), "rename", folder, newFolder);
      }
      default -> {
        closeElsewhere(List.of(from, to));
        expect(model.rename(from, to), "rename", from, to);
      }
    }
  }

  private void closeElsewhere(List<String> paths) {
    paths.forEach(path -> elsewhere(model.files.get(path)).forEach(this::close));
  }

  private List<Model.Open> elsewhere(Model.File file) {
    return model.opens.stream()
        .filter(open -> open.client() != client && open.file().equals(file))
        .toList();
  }

  private void expect(String expected, Object... words) {
    expectOf(client, expected, words);
  }

  private void expectOf(int who, String expected, Object... words) {
    String line = Stream.of(words).map(String::valueOf).collect(Collectors.joining(" "));
    history.add("client " + who + ": " + line + " -> " + expected);
    assertThat(clients.get(who).ask(line)).as(this::story).isEqualTo(expected);
  }

  private String story() {
    List<String> last = history.subList(Math.max(0, history.size() - 60), history.size());
    return "step " + history.size() + ", after\n" + String.join("\n", last);
  }

  private String anyFile() {
    return (random.nextBoolean() ? "" : anyFolder() + "/") + "f" + random.nextInt(3);
  }

  private String anyFolder() {
    return "d" + random.nextInt(2);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  @Override
  public void close() {
    clients.forEach(Running::close);
  }
}
