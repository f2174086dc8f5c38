package leasefs.tools.bench;

import static leasefs.tools.bench.Contender.CIFS;
import static leasefs.tools.bench.Contender.LAZY;
import static leasefs.tools.bench.Contender.LEASEFS;
import static leasefs.tools.bench.Contender.LOCAL;
import static leasefs.tools.bench.Contender.RCLONE;
import static leasefs.tools.bench.Contender.SMBCLIENT;
import static leasefs.tools.bench.Contender.UNCACHED;

import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import leasefs.redirector.Protection;

/** The rows of the benchmark. */
public enum Workload {
  START(Kind.START, "start", 1, "start to mounted"),
  REOPEN(Kind.EVERYDAY, "reopen", 300, "reopen and read one script # times"),
  GREP(Kind.EVERYDAY, "grep", 300, "first grep -r of # small files"),
  REGREP(Kind.EVERYDAY, "regrep", 300, "grep -r of # small files again, 3 s later"),
  READ(Kind.EVERYDAY, "read", 32, "cold read of # MiB in 16 KiB calls"),
  WRITE(Kind.EVERYDAY, "write", 32, "write and fsync # MiB in 16 KiB calls"),
  WARM_READ(Kind.WARM, "reread", 256, "warm read of # MiB"),
  WARM_STAT(Kind.WARM, "stat", 30_000, "warm stat, # times"),
  UNTAR(Kind.EVERYDAY, "untar", 300, "untar # small files"),
  GIT_STATUS(Kind.EVERYDAY, "git", 200, "first git status of up to # source files"),
  BUILD(Kind.EVERYDAY, "build", 12, "compile # source files with javac"),
  SQLITE(Kind.EVERYDAY, "sqlite", 20, "# SQLite commits"),
  RANDOM(Kind.EVERYDAY, "random", 300, "# cold random 4 KiB reads"),
  FIGHT(Kind.EVERYDAY, "fight", 60, "two clients fight over a file for # turns"),
  GET_PLAIN(Kind.PLAIN, "get", 1024, "cold read of # MiB, plain"),
  PUT_PLAIN(Kind.PLAIN, "put", 1024, "write of # MiB, plain"),
  GET_SIGNED(Kind.SIGNED, "get", 1024, "cold read of # MiB, signed"),
  PUT_SIGNED(Kind.SIGNED, "put", 1024, "write of # MiB, signed"),
  GET_ENCRYPTED(Kind.ENCRYPTED, "get", 1024, "cold read of # MiB, encrypted"),
  PUT_ENCRYPTED(Kind.ENCRYPTED, "put", 1024, "write of # MiB, encrypted"),
  STREAM_TENTH(Kind.GROWTH, "get", 410, "stream # MiB"),
  STREAM(Kind.GROWTH, "get", 4096, "stream # MiB"),
  LIST_TENTH(Kind.GROWTH, "list", 10_000, "list # entries with their sizes"),
  LIST(Kind.GROWTH, "list", 100_000, "list # entries with their sizes");

  /** From {@code PLAIN} on, the kinds are heavy. */
  private enum Kind {
    START,
    EVERYDAY,
    WARM,
    PLAIN,
    SIGNED,
    ENCRYPTED,
    GROWTH
  }

  /** The round trip at which figures are stated, in milliseconds. */
  public static final int USUAL_ROUND_TRIP = 5;

  private final Kind kind;
  final String script;
  final int fullCount;
  final String title;

  Workload(Kind kind, String script, int fullCount, String title) {
    this.kind = kind;
    this.script = script;
    this.fullCount = fullCount;
    this.title = title;
  }

  boolean isHeavy() {
    return kind.compareTo(Kind.PLAIN) >= 0;
  }

  /** Whether it is compared with smbclient, with no relay in between to take CPU time. */
  boolean isThroughput() {
    return isHeavy() && kind != Kind.GROWTH;
  }

  boolean needsOwnMount() {
    return isHeavy() || this == START;
  }

  /** The round trip that its target is stated for, and the only one for heavy work. */
  int statedRoundTrip() {
    return isThroughput() ? 0 : USUAL_ROUND_TRIP;
  }

  Protection protection() {
    return switch (kind) {
      case SIGNED -> Protection.SIGNED;
      case ENCRYPTED -> Protection.ENCRYPTED;
      default -> Protection.PLAIN;
    };
  }

  boolean suits(Contender contender) {
    List<Contender> suited =
        switch (kind) {
          case START -> List.of(LEASEFS, RCLONE, CIFS);
          case EVERYDAY -> List.of(LEASEFS, UNCACHED, RCLONE, CIFS, LOCAL);
          case WARM -> List.of(LEASEFS, RCLONE, CIFS, LOCAL);
          case PLAIN, SIGNED, ENCRYPTED -> List.of(LEASEFS, CIFS, SMBCLIENT);
          case GROWTH -> List.of(LEASEFS, LOCAL);
        };
    return suited.contains(contender) || (contender == LAZY && this == UNTAR);
  }

  /**
   * Whether it looks up so many names, however small its size, that it takes minutes uncached on a
   * slow link.
   */
  boolean resistsScaling() {
    return this == GIT_STATUS || this == BUILD;
  }

  /** Why this machine cannot run it. */
  Optional<String> obstacle() {
    if ((this == GIT_STATUS || this == BUILD)
        && !Files.exists(Scripts.sources().resolve("pom.xml"))) {
      return Optional.of("it works on leasefs's own sources, so it needs a checkout");
    }
    return switch (this) {
      case GIT_STATUS -> Scripts.lackOf("git");
      case BUILD -> Scripts.lackOf("javac");
      case SQLITE -> Scripts.lackOf("sqlite3");
      default -> Optional.empty();
    };
  }

  @Override
  public String toString() {
    return EnumNames.of(this);
  }
}
