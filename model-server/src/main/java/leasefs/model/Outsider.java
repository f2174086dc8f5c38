package leasefs.model;

import static java.nio.charset.StandardCharsets.UTF_16LE;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;

/** A client without caching, which makes one open over a connection of its own. */
final class Outsider implements ServerConnection.Peer {
  private static final int SMB_2_1 = 0x0210;
  private static final int FILE_OPEN = 1;
  private static final int NAME_AT = SmbPart.HEADER_SIZE + 56;

  private final SmbChannel channel;
  private final Consumer<Optional<Runnable>> opened;
  private long messageId;
  private long sessionId;
  private int treeId;
  private boolean told;

  Outsider(SmbRouter router, Consumer<Optional<Runnable>> opened) {
    this.opened = opened;
    channel = router.acceptLocal(this);
  }

  void open(UUID guid, String path, int access, int sharing) {
    FieldWriter offer = new FieldWriter().u16(/* DialectCount */ 1).zeros(/* no features */ 8);
    request(SmbCommand.NEGOTIATE, offer.guid(guid).zeros(/* no contexts */ 8).u16(SMB_2_1));
    // The server reads neither a token nor a share's name.
    for (SmbCommand step :
        List.of(SmbCommand.SESSION_SETUP, SmbCommand.SESSION_SETUP, SmbCommand.TREE_CONNECT)) {
      request(step, new FieldWriter().zeros(step.structureSize));
    }
    byte[] name = path.replace('/', '\\').getBytes(UTF_16LE);
    FieldWriter create = new FieldWriter().zeros(/* SecurityFlags to Reserved */ 22).i32(access);
    create.i32(/* FileAttributes */ 0).i32(sharing).i32(FILE_OPEN).i32(/* CreateOptions */ 0);
    create.u16(NAME_AT).u16(name.length).zeros(/* no contexts */ 8).bytes(name);
    request(SmbCommand.CREATE, create);
  }

  @Override
  public void send(byte[] frame) {
    FieldReader in = new FieldReader(ByteBuffer.wrap(frame));
    int status = in.skip(/* the length, ProtocolId to CreditCharge */ 12).i32();
    if (in.u16() != SmbCommand.CREATE.code) {
      treeId = in.skip(/* CreditResponse to Reserved */ 22).i32();
      sessionId = in.i64();
    } else if (status == SmbStatus.SUCCESS.code) {
      tell(Optional.of(channel::disconnect));
    } else if (status != SmbStatus.PENDING.code) {
      channel.disconnect();
      tell(Optional.empty());
    }
  }

  @Override
  public void closed() {
    tell(Optional.empty());
  }

  private void tell(Optional<Runnable> closer) {
    if (!told) {
      told = true;
      opened.accept(closer);
    }
  }

  private void request(SmbCommand command, FieldWriter body) {
    FieldWriter out = new FieldWriter().i32(SmbPart.PROTOCOL_ID).u16(SmbPart.HEADER_SIZE);
    out.zeros(/* CreditCharge, Status */ 6).u16(command.code).u16(/* CreditRequest */ 1);
    out.zeros(/* Flags, NextCommand */ 8).i64(messageId++).i32(/* Reserved */ 0).i32(treeId);
    out.i64(sessionId).zeros(/* Signature */ 16).u16(command.structureSize).bytes(body);
    channel.receive(new FieldWriter().i32(Integer.reverseBytes(out.size())).bytes(out).toBytes());
  }
}
