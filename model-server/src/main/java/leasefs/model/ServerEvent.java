package leasefs.model;

import java.nio.ByteBuffer;

/**
 * What a server tells its observer, at the moment that it happens. Paths are separated by {@code
 * /}, and the root's is empty. Caching is some of the letters {@code RWH}, in that order.
 */
public sealed interface ServerEvent {
  /** In place of a connection: a program on the server's disk, an outsider, or a crash. */
  int LOCAL = 0;

  /** The connection that caused this; for a break, the one that is told. */
  int connection();

  /** The file's serial number, which unlike its file id is never used again; 0 for no file. */
  long serial();

  /** A request got its final status. */
  record Served(int connection, long serial, String command, int status) implements ServerEvent {}

  /** The client sent what no correct one does. The server refuses it, or ends the connection. */
  record ProtocolViolated(int connection, long serial, String what) implements ServerEvent {}

  /** {@code reads} and {@code writes} are its access to the file's data. */
  record HandleOpened(
      int connection,
      long serial,
      long handle,
      String path,
      String caching,
      boolean reads,
      boolean writes)
      implements ServerEvent {}

  /** For any cause: a CLOSE, the end of the session, a timeout or a crash. */
  record HandleClosed(int connection, long serial, long handle) implements ServerEvent {}

  /** A durable open lost its session, and waits. */
  record HandleDisconnected(int connection, long serial, long handle) implements ServerEvent {}

  record HandleReconnected(int connection, long serial, long handle) implements ServerEvent {}

  record FileCreated(int connection, long serial, String path, boolean folder)
      implements ServerEvent {}

  /** A write, a server-side copy or a zeroed range. The buffer is read-only and never changes. */
  record DataWritten(int connection, long serial, long offset, ByteBuffer data)
      implements ServerEvent {}

  /** An end of file was set, even to what it was, or an open overwrote. Never for a write. */
  record SizeSet(int connection, long serial, long size) implements ServerEvent {}

  /** Times, attributes or extended attributes. */
  record MetadataSet(int connection, long serial) implements ServerEvent {}

  record DataFlushed(int connection, long serial) implements ServerEvent {}

  /** A crash put the file's content back to what was last flushed. */
  record DataReverted(int connection, long serial) implements ServerEvent {}

  /** By a disposition, or as an open that deletes on close ends. {@link NameRemoved} may follow. */
  record DeleteRequested(int connection, long serial, String path) implements ServerEvent {}

  record NameLinked(int connection, long serial, String path) implements ServerEvent {}

  /** If it replaced a file, that file's {@link NameRemoved} came just before. */
  record NameMoved(int connection, long serial, String from, String to) implements ServerEvent {}

  record NameRemoved(int connection, long serial, String path) implements ServerEvent {}

  record RangeLocked(
      int connection, long serial, long handle, long offset, long length, boolean exclusive)
      implements ServerEvent {}

  /** By a request, or because the handle closed. */
  record RangeUnlocked(int connection, long serial, long handle, long offset, long length)
      implements ServerEvent {}

  /** A break of a lease or an oplock. */
  record BreakSent(int connection, long serial, String from, String to, boolean needsAck)
      implements ServerEvent {}

  /** An acknowledgement came, and was accepted or refused. */
  record BreakAnswered(int connection, long serial, String kept, boolean accepted)
      implements ServerEvent {}

  /** The holder closed its last handle in place of an acknowledgement, or lost it. */
  record BreakClosed(int connection, long serial) implements ServerEvent {}

  record BreakTimedOut(int connection, long serial) implements ServerEvent {}
}
