package leasefs.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.util.concurrent.TimeUnit;
import leasefs.fixtures.Samba;
import leasefs.fixtures.Unchecked;
import leasefs.redirector.Login;

/** A server that the contract is checked against, and a program on its disk. */
interface Subject {
  String SHARE = "share";

  int port();

  Login login();

  void write(String path, String text);

  String read(String path);

  void setModified(String path, long nanos);

  void rename(String from, String to);

  void delete(String path);

  void crash();

  record Real(Samba samba) implements Subject {
    static Real start(Samba.Builder builder) {
      Samba samba = builder.start();
      Runtime.getRuntime().addShutdownHook(new Thread(samba::close));
      return new Real(samba);
    }

    @Override
    public int port() {
      return samba.port();
    }

    /**
     * Samba lets no guest end an earlier session, while the model takes all guests for one user.
     */
    @Override
    public Login login() {
      return new Login.Password(samba.user(), "", samba.password());
    }

    @Override
    public void write(String path, String text) {
      Unchecked.run(
          () ->
              Files.writeString(
                  at(path), text, StandardOpenOption.CREATE, StandardOpenOption.WRITE));
    }

    @Override
    public String read(String path) {
      return Unchecked.get(() -> Files.readString(at(path)));
    }

    @Override
    public void setModified(String path, long nanos) {
      FileTime time = FileTime.from(nanos, TimeUnit.NANOSECONDS);
      Unchecked.run(() -> Files.setLastModifiedTime(at(path), time));
    }

    @Override
    public void rename(String from, String to) {
      Unchecked.run(() -> Files.move(at(from), at(to), StandardCopyOption.ATOMIC_MOVE));
    }

    @Override
    public void delete(String path) {
      Unchecked.run(() -> Files.delete(at(path)));
    }

    @Override
    public void crash() {
      samba.restart();
    }

    private Path at(String path) {
      return samba.folder(SHARE).resolve(path);
    }
  }

  record Model(ModelListener listener) implements Subject {
    static Model start(ServerProfile profile) {
      return new Model(Unchecked.get(() -> new ModelListener(profile)));
    }

    @Override
    public int port() {
      return listener.port();
    }

    @Override
    public Login login() {
      return new Login.Guest();
    }

    @Override
    public void write(String path, String text) {
      listener.use(server -> server.disk().write(path, 0, text.getBytes(UTF_8)));
    }

    @Override
    public String read(String path) {
      StringBuilder text = new StringBuilder();
      listener.use(server -> text.append(new String(server.disk().read(path), UTF_8)));
      return text.toString();
    }

    @Override
    public void setModified(String path, long nanos) {
      listener.use(server -> server.disk().setModified(path, nanos));
    }

    @Override
    public void rename(String from, String to) {
      listener.use(server -> server.disk().rename(from, to));
    }

    @Override
    public void delete(String path) {
      listener.use(server -> server.disk().delete(path));
    }

    @Override
    public void crash() {
      listener.use(server -> server.crash(/* losesUnflushed= */ false));
    }
  }
}
