package leasefs.simulator.disk;

import java.net.URI;
import java.nio.file.FileSystem;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import org.jspecify.annotations.Nullable;

/**
 * A path on a {@link MemoryDisk}. The real file system's path does the syntax, and nothing else.
 */
record MemoryPath(MemoryFileSystem system, Path syntax) implements Path {
  @Override
  public FileSystem getFileSystem() {
    return system;
  }

  @Override
  public boolean isAbsolute() {
    return syntax.isAbsolute();
  }

  @Override
  public @Nullable Path getRoot() {
    return wrapIfAny(syntax.getRoot());
  }

  @Override
  public @Nullable Path getFileName() {
    return wrapIfAny(syntax.getFileName());
  }

  @Override
  public @Nullable Path getParent() {
    return wrapIfAny(syntax.getParent());
  }

  @Override
  public int getNameCount() {
    return syntax.getNameCount();
  }

  @Override
  public Path getName(int index) {
    return wrap(syntax.getName(index));
  }

  @Override
  public Path subpath(int begin, int end) {
    return wrap(syntax.subpath(begin, end));
  }

  @Override
  public boolean startsWith(Path other) {
    return syntax.startsWith(syntaxOf(other));
  }

  @Override
  public boolean endsWith(Path other) {
    return syntax.endsWith(syntaxOf(other));
  }

  @Override
  public Path normalize() {
    return wrap(syntax.normalize());
  }

  @Override
  public Path resolve(Path other) {
    return wrap(syntax.resolve(syntaxOf(other)));
  }

  @Override
  public Path relativize(Path other) {
    return wrap(syntax.relativize(syntaxOf(other)));
  }

  @Override
  public Path toAbsolutePath() {
    return wrap(Path.of("/").resolve(syntax));
  }

  @Override
  public Path toRealPath(LinkOption... options) {
    return toAbsolutePath().normalize();
  }

  @Override
  public int compareTo(Path other) {
    return syntax.compareTo(syntaxOf(other));
  }

  @Override
  public URI toUri() {
    throw new UnsupportedOperationException();
  }

  @Override
  public WatchKey register(
      WatchService watcher, WatchEvent.Kind<?>[] events, WatchEvent.Modifier... modifiers) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof MemoryPath path
        && system.equals(path.system)
        && syntax.equals(path.syntax);
  }

  /** Leaves out the file system, whose hash code differs from run to run. */
  @Override
  public int hashCode() {
    return syntax.hashCode();
  }

  @Override
  public String toString() {
    return syntax.toString();
  }

  private Path wrap(Path path) {
    return new MemoryPath(system, path);
  }

  private @Nullable Path wrapIfAny(@Nullable Path path) {
    return path == null ? null : wrap(path);
  }

  private static Path syntaxOf(Path path) {
    return ((MemoryPath) path).syntax;
  }
}
