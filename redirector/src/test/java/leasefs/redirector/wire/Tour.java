package leasefs.redirector.wire;

import static leasefs.redirector.wire.HandleId.PREVIOUS;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import java.util.function.Consumer;
import leasefs.fixtures.Samba;
import leasefs.redirector.Rights;

/** The everyday requests whose replies need parsing. */
final class Tour {
  private Tour() {}

  /** A server with what the tour visits. */
  static Samba server() throws IOException {
    Samba samba = Samba.builder().share("msdfs root = yes").start();
    Files.createSymbolicLink(samba.folder().resolve("link"), Path.of("msdfs:elsewhere\\data"));
    return samba;
  }

  /** Sends them all through {@code sender}, which waits for the replies to each chain. */
  static void take(Consumer<Request<?>[]> sender, String name) {
    UUID key = UUID.randomUUID();
    Create file = Client.anyFile(name);
    Request<?>[][] chains = {
      {
        Requests.create(file.lease(key, Rights.RH, 0).durable(UUID.randomUUID())),
        Requests.write(PREVIOUS, 0, ByteBuffer.allocate(50)),
        Requests.setAttribute(PREVIOUS, "tag", new byte[5]),
        Requests.attributes(PREVIOUS),
        Requests.info(PREVIOUS),
        Requests.space(PREVIOUS),
        Requests.resumeKey(PREVIOUS)
      },
      {Requests.create(file.oplock(Rights.R)), Requests.read(PREVIOUS, 0, ByteBuffer.allocate(60))},
      {
        Requests.create(Create.of("", Create.Access.READ)),
        Requests.list(PREVIOUS, null, 2000),
        Requests.close(PREVIOUS)
      }
    };
    for (Request<?>[] chain : chains) {
      sender.accept(chain);
    }
  }
}
