package leasefs.model;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.UUID;

/** Speaks SMB 2.1 straight to a {@link ModelServer}, with no thread or socket between. */
final class FrameClient implements ServerConnection.Peer {
  record Part(SmbCommand command, FieldWriter body) {}

  private static final int OPEN_IF = 3;
  private static final int SHARE_ALL = 7;

  final ServerConnection connection;

  /** Every byte from the server. */
  final FieldWriter received = new FieldWriter();

  boolean dropped;
  long nextMessageId;

  private final UUID guid;
  private long sessionId;
  private int treeId;

  FrameClient(ModelServer server, int number) {
    connection = server.accept(this);
    guid = new UUID(number, number);
    FieldWriter dialects = new FieldWriter().u16(1).zeros(8).guid(guid).zeros(8).u16(0x0210);
    request(new Part(SmbCommand.NEGOTIATE, dialects));
    request(new Part(SmbCommand.SESSION_SETUP, new FieldWriter().zeros(22)));
    request(new Part(SmbCommand.SESSION_SETUP, new FieldWriter().zeros(22)));
    request(new Part(SmbCommand.TREE_CONNECT, new FieldWriter().zeros(6)));
  }

  /** Opens or creates the file {@code f} to read and write, durably and under a lease. */
  Part create(int caching) {
    FieldWriter contexts = new FieldWriter();
    context(contexts, "RqLs", new FieldWriter().guid(guid).i32(caching).zeros(12));
    context(contexts, "DHnQ", new FieldWriter().zeros(16));
    FieldWriter body = new FieldWriter().u8(0).u8(CachingGrant.LEVEL_LEASE).zeros(20);
    body.i32(SmbOpen.READ_DATA | SmbOpen.WRITE_DATA | SmbOpen.DELETE)
        .i32(0)
        .i32(SHARE_ALL)
        .i32(OPEN_IF)
        .i32(0);
    body.u16(/* NameOffset */ 120).u16(2).i32(/* CreateContextsOffset */ 128).i32(contexts.size());
    return new Part(SmbCommand.CREATE, body.u16('f').zeros(6).bytes(contexts));
  }

  Part acknowledge(int kept) {
    return new Part(SmbCommand.OPLOCK_BREAK, new FieldWriter().zeros(6).guid(guid).i32(kept));
  }

  /** This and those below use the handle of the part before, unless they are given one. */
  static Part write(long offset, String text) {
    return write(-1, offset, text);
  }

  static Part write(long handle, long offset, String text) {
    FieldWriter body = new FieldWriter().u16(/* DataOffset */ 112).i32(text.length()).i64(offset);
    return new Part(
        SmbCommand.WRITE, body.i64(handle).i64(handle).zeros(16).bytes(text.getBytes(UTF_8)));
  }

  static Part flush() {
    return new Part(SmbCommand.FLUSH, new FieldWriter().zeros(6).i64(-1).i64(-1));
  }

  static Part close() {
    return close(-1);
  }

  static Part close(long handle) {
    return new Part(SmbCommand.CLOSE, new FieldWriter().zeros(6).i64(handle).i64(handle));
  }

  static Part renameOver(char name) {
    FieldWriter body =
        new FieldWriter()
            .u8(1)
            .u8(/* FileRenameInformation */ 10)
            .i32(22)
            .u16(/* BufferOffset */ 96)
            .zeros(6);
    return new Part(
        SmbCommand.SET_INFO,
        body.i64(-1).i64(-1).u8(/* ReplaceIfExists */ 1).zeros(15).i32(2).u16(name));
  }

  void request(Part... parts) {
    connection.receive(frame(parts));
  }

  /** One related compound, with its length. */
  byte[] frame(Part... parts) {
    FieldWriter out = new FieldWriter();
    for (Part part : parts) {
      int related = out.size() == 0 ? 0 : 4;
      out.entry(8, /* NextCommand */ 20).i32(0x424D53FE).u16(64).u16(/* CreditCharge */ 1).i32(0);
      out.u16(part.command().code).u16(/* CreditRequest */ 8).i32(related).i32(0);
      out.i64(nextMessageId++).i32(0).i32(treeId).i64(sessionId).zeros(/* Signature */ 16);
      out.u16(part.command() == SmbCommand.OPLOCK_BREAK ? 36 : part.command().structureSize);
      out.bytes(part.body());
    }
    return new FieldWriter().i32(Integer.reverseBytes(out.size())).bytes(out).toBytes();
  }

  @Override
  public void send(byte[] frame) {
    received.bytes(frame);
    if (treeId == 0) {
      FieldReader header = new FieldReader(ByteBuffer.wrap(frame)).skip(/* up to TreeId */ 40);
      treeId = header.i32();
      sessionId = header.i64();
    }
  }

  @Override
  public void closed() {
    dropped = true;
  }

  private static void context(FieldWriter out, String name, FieldWriter data) {
    out.entry(8).u16(/* NameOffset */ 16).u16(4).u16(0).u16(/* DataOffset */ 24).i32(data.size());
    out.bytes(name.getBytes(US_ASCII)).align(8).bytes(data);
  }
}
