package leasefs.e2e;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import leasefs.fixtures.Eventually;
import leasefs.fixtures.Message;
import leasefs.fixtures.Mount;
import leasefs.fixtures.Rig;
import leasefs.fixtures.SmbServer;
import leasefs.fixtures.Traffic;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;

/** Tests that share a server and its mounts. Each has a folder of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
public abstract class OnShare implements InFolder {
  private final SmbServer.Starter server;
  private final String options;
  private final Map<String, Mount> furtherMounts = new HashMap<>();
  private int tests;

  protected Rig rig;
  protected Mount mount;

  protected OnShare(SmbServer.Starter server, String options) {
    this.server = server;
    this.options = options;
  }

  @BeforeAll
  void start() {
    rig = Rig.start(server);
    mount = rig.mount(options);
  }

  @BeforeEach
  void makeFolder() throws IOException {
    tests++;
    Files.createDirectory(here());
    rig.relay().reset();
  }

  @AfterAll
  void stop() {
    rig.close();
  }

  @Override
  public Path here() {
    return mount.path(folder());
  }

  /** The test's folder through another mount, which has these further options. */
  protected Path through(String more) {
    Path folder =
        furtherMounts.computeIfAbsent(more, key -> rig.mount(options, key)).path(folder());
    Eventually.until("the other mount shows the folder", () -> Files.isDirectory(folder));
    return folder;
  }

  /** The path within the share of the test's folder. */
  protected String folder() {
    return "test" + tests;
  }

  /** The path within the share of a name in the test's folder. */
  protected String remote(String name) {
    return folder() + "/" + name;
  }

  protected Path onServer(String name) {
    return rig.onServer(remote(name));
  }

  protected Traffic traffic(String name) {
    return rig.traffic(remote(name));
  }

  /** The requests for the test's folder and all below it that an action causes. */
  protected List<Message> requestsOf(Runnable action) {
    rig.relay().reset();
    action.run();
    return rig.relay().traffic().where(m -> (m.file() + "/").startsWith(remote(""))).requests();
  }
}
